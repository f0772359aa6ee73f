"""The games, their rules, and the values that players exchange."""
