"""Tiny games, with every world listed."""
