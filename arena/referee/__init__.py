"""Decides, round by round, whether some world explains all that has been shown.

The rest of arena talks to a `Ledger`. The search behind it, and that search's undo trail, are
private to this package, and import-linter holds that boundary.
"""
