"""Sums that can be merged, and the estimates and tests that follow from them."""
