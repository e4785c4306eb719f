"""Multigrid with domain decomposition, for matrices that are a weighted graph plus a diagonal."""
