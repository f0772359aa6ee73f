"""What the rounds of a match have shown so far: what is proved, and how much is still open."""
