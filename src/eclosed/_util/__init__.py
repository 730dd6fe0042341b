"""Small helpers that know nothing about e-values: types, checks, messages and files."""
