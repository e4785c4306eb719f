"""Preconditioners, one a file. Each is built from a SciPy matrix on one rank; `registry` names them."""
