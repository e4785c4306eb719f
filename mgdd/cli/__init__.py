"""The `mgdd` command, one verb a file."""
