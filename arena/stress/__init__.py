"""Checks of a plugin's conduct, the search for its failures, and their shrinking."""
