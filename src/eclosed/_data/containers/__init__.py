"""The containers in which callers keep their numbers."""
