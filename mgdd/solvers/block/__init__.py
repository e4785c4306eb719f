"""Systems with several unknowns a cell, numbered cell by cell, as reservoir simulators make them."""
