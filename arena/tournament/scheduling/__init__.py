"""From what a user asks for to the list of matches that must be played."""
