"""The ways of choosing that the compiled mechanism knows."""

BEST_GAIN = 0  # the item left with the greatest value less price, if that beats taking nothing
EACH_GAIN = 1  # each item left with a value above its price
BUNDLE = 2  # all of her items or none
WINNERS = 3  # the same, with no item shown
GRAPH = 4  # a win, unless a rival has won
