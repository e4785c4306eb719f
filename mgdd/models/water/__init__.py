"""Shallow water, by the semi-implicit scheme of Casulli and Walters (2000)."""
