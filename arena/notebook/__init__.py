"""Tournaments from Python, with results that show well in Jupyter."""
