"""Acute meshes of a shore: simplify it, seed a lattice with Triangle, then move nodes and edit edges."""
