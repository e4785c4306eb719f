"""Shallow water and heat diffusion on triangles, by multigrid with domain decomposition over MPI."""

__version__ = "0.1.0"
