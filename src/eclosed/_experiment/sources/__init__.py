"""From the caller's rows or summaries to sums."""
