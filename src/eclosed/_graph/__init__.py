"""Graphs of priorities: the class, its named designs, and its other forms."""

from .graph import Graph, Subset, as_graph

__all__ = ["Graph", "Subset", "as_graph"]
