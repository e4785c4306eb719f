"""One HTML page that shows a run. It holds its own data, script and style."""
