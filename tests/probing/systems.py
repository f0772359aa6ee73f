"""Simulated systems for `probe`."""

from itertools import combinations, count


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


def failing_on(conflicts):
    """A program that fails if it has all the names of any of these conflicts."""
    return lambda names: not any(map(set(names).issuperset, conflicts))


def losing_on(order, pairs):
    """A system in which a buyer loses if she forms one of these pairs with an earlier winner."""
    rivals = {buyer: set() for buyer in order}
    for first, second in pairs:
        rivals[first].add(second)
        rivals[second].add(first)

    def ask(names):
        winners = set()
        for buyer in filter(set(names).__contains__, order):
            if not rivals[buyer] & winners:
                winners.add(buyer)
        return winners

    return ask


def wrong_once(ask, number, wrong):
    """A system that gives the answer of `wrong` in the run with this number, from 1."""
    calls = count(1)
    return lambda names: (wrong if next(calls) == number else ask)(names)
