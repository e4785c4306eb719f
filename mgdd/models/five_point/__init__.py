"""Heat by five-point differences on a grid of nodes."""
