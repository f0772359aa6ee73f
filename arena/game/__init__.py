"""The games, their values and their mechanism."""
