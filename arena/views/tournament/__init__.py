"""The output of `arena tournament`, `arena leaderboard` and `arena report`."""
