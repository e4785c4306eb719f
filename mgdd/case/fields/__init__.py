"""Values that vary in space and come from a file: rasters and scattered points."""
