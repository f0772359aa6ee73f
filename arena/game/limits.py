"""The largest input that arena takes. What is past these is refused before anything is built."""

MAX_BUYERS = 10_000
MAX_ITEMS = 2_000
# Buyers × items in a match. The referee may hold a set of buyers for each such pair.
MAX_WANTS = 2_000_000
MAX_COPIES = 1_000_000
MAX_VALUE = 1_000_000_000
# The preferences of a user's rule, which are all listed.
MAX_PREFERENCES = 100_000
# The memory for remembering what each preference takes.
MAX_CHOICE_BYTES = 2**28
# The worlds of a game that is refereed by listing them, and the memory for their answers.
MAX_WORLDS = 1_200_000
MAX_ANSWER_BYTES = 2**28
