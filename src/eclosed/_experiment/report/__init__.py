"""From evidence to estimates, findings, power, the table and the picture."""
