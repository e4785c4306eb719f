"""Jacobi, Gauss-Seidel and SOR."""
