"""Readers of outlines and meshes, one format a file."""
