"""Tools for plugins that reason about the worlds which are still possible."""

from arena.beliefs.partial_order import PartialOrder

__all__ = ["PartialOrder"]
