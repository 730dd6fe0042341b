"""Signs that the data are not what the design says."""
