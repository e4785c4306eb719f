"""Direct solves: sparse LU and dense elimination."""
