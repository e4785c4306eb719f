"""The mesh: outlines, generation, partition, refinement and subdomains."""
