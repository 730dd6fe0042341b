"""Columns and tables of any library."""
