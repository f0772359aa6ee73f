"""A user's log in, an explanation out."""
