"""Matrices, Krylov methods, multigrid and domain decomposition. Knows no mesh and no physics."""
