"""Group-sequential p-values, from alpha spending."""

from .pvalues import sequential_pvalues

__all__ = ["sequential_pvalues"]
