"""Ranks, halo exchange, reductions and failure. The only package that imports mpi4py."""
