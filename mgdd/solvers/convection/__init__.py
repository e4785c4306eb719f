"""Solvers for the unsymmetric systems, linear or nearly so, that a flow gives."""
