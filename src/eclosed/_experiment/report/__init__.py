"""The third step: from evidence to estimates, findings and tables."""
