"""Sparse approximate inverses of unsymmetric matrices, one a file (Zanardi 2019, chapter 2)."""
