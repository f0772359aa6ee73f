"""The SQLite file in which results are kept."""
