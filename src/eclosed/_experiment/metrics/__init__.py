"""What a metric is, and how each kind turns its columns into one score for each unit."""
