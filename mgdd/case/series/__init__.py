"""Values that vary in time and come from a file: its times, its columns, and the line through them."""
