"""Graphs of priorities: the class, its named designs, and its files."""

from .graph import Graph, Subset, as_graph, holm_on, restore_graph, structure_of

__all__ = ["Graph", "Subset", "as_graph", "holm_on", "restore_graph", "structure_of"]
