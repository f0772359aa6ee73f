"""The built-in adversaries. Installed as `arena_adversaries`, to clash with no user's package."""
