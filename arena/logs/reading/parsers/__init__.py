"""Turns the rows of each shape of table into rounds."""
