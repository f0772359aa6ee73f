"""Reads a file, or a table in memory, into a `Log`."""
