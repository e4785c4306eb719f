"""What a run leaves behind: fields, gauges, a summary and a picture."""
