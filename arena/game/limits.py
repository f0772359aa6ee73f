"""The largest input that arena takes. What is past these is refused before anything is built."""

MAX_BUYERS = 10_000
MAX_ITEMS = 2_000
MAX_COPIES = 1_000_000
MAX_VALUE = 1_000_000_000
