"""Files of matrices and vectors, one format a file. `catalogue` tells them apart by their content."""
