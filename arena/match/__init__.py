"""One match: its rounds, its result and its transcript."""
