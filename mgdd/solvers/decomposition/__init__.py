"""Schwarz and Schur for any matrix whose rows are shared among ranks. The multigrid has its own."""
