"""Decides, round by round, whether some world explains all that has been shown."""
