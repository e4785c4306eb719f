"""Krylov methods, one a file. Each composes with any operator and preconditioner, on any ranks."""
