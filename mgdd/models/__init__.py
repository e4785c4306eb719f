"""Heat and shallow water: discretisation and time step. Reads and writes no file."""
