"""Finds the world that leaves the fewest rounds unexplained."""
