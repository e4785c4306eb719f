"""What the methods do to a SciPy matrix before they start: check, scale, reorder or assemble it."""
