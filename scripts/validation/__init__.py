"""Shallow-water cases with known answers, and the runs of mgdd and ANUGA on them."""
