"""From sums to e-processes."""
