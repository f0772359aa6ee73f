"""The built-in learners. Installed as `arena_learners`, to clash with no user's package."""
