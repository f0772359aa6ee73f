"""The largest input that arena takes. What is past these is refused before anything is built."""

MAX_BUYERS = 10_000
MAX_ITEMS = 2_000
MAX_WANTS = 2_000_000  # buyers × items in a match: the referee may hold a set of buyers for each
MAX_COPIES = 1_000_000
MAX_VALUE = 1_000_000_000
MAX_PREFERENCES = 100_000  # of a rule that is not built in, as they are all listed
