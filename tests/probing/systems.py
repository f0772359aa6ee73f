"""Simulated systems for `probe`."""

from itertools import combinations


def subsets(names):
    names = list(names)
    return [list(some) for size in range(len(names)) for some in combinations(names, size + 1)]


def system_of(game, world):
    """A function that answers as this world does, and the names of its buyers."""

    def ask(names):
        outcome = game.outcome(world, [int(name[1:]) for name in names])
        return {f"b{b}": [f"i{item}" for item in items] or ["won"] for b, items in outcome.items()}

    ask.shows_items = game.name not in ("single-item", "single-minded")
    return ask, [f"b{buyer}" for buyer in range(game.buyers)]


class Recording:
    """Passes each run on to a system, and keeps its list of names."""

    def __init__(self, ask):
        self._ask, self.asked = ask, []

    def __call__(self, names):
        self.asked.append(names)
        return self._ask(names)
