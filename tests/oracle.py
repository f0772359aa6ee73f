"""Brute force, written from the rules of the games alone. It imports nothing from arena."""

from functools import cache
from itertools import combinations, permutations, product


def subsets(things, least=0):
    things = list(things)
    return [part for size in range(least, len(things) + 1) for part in combinations(things, size)]


def queries(game):
    priced = game.max_value is not None
    prices = list(product(range(game.max_value + 1), repeat=game.items)) if priced else [None]
    return list(product(subsets(range(game.buyers), 1), prices))


def preferences(game):
    items = range(game.items)
    if game.max_value is not None:
        return list(product(range(game.max_value + 1), repeat=game.items))
    if game.name == "unit-demand":
        chosen = subsets(items) if game.opt_out else [items]
        return [ranking for part in chosen for ranking in permutations(part)]
    return subsets(items, 0 if game.name == "additive" else 1)


def profiles(game):
    """Every list of preferences. With items left open: an item for any groups of k + 1 buyers."""
    if game.items is not None:
        return list(product(preferences(game), repeat=game.buyers))
    buyers = range(game.buyers)
    return [
        tuple(
            (buyer, *(game.buyers + i for i, group in enumerate(groups) if buyer in group))
            for buyer in buyers
        )
        for groups in subsets(combinations(buyers, game.copies + 1))
    ]


def count_worlds(game):
    orders = len(list(permutations(range(game.buyers))))
    if game.items is None:
        return orders * len(profiles(game))
    return orders * len(preferences(game)) ** game.buyers


def answer(game, order, wishes, buyers, prices):
    """The outcome, as a sorted tuple of (winner, items)."""
    sold, result = [], []

    def left(item):
        return sold.count(item) < (game.copies if game.items is None else game.copies[item])

    for buyer in order:
        if buyer not in buyers:
            continue
        wish = wishes[buyer]
        if game.name.startswith("single"):
            took = list(wish) if all(map(left, wish)) else []
        elif prices is None:
            took = [item for item in wish if left(item)]
        else:
            took = [item for item in range(game.items) if left(item) and wish[item] > prices[item]]
            took.sort(key=lambda item: (prices[item] - wish[item], item))
        if game.name.startswith("unit"):
            took = took[:1]
        sold += took
        if took:
            result.append((buyer, () if game.name == "single-minded" else tuple(sorted(took))))
    return tuple(sorted(result))


@cache
def all_worlds(game):
    return list(product(permutations(range(game.buyers)), profiles(game)))


@cache
def parts(game, buyers, prices):
    """For each outcome of a query, the numbers of the worlds that give it."""
    found, known = {}, {}
    for number, (order, wishes) in enumerate(all_worlds(game)):
        turns = tuple([(buyer, wishes[buyer]) for buyer in order if buyer in buyers])
        if turns not in known:
            known[turns] = answer(game, order, wishes, buyers, prices)
        found.setdefault(known[turns], set()).add(number)
    return found


def survivors(game, rounds):
    """The worlds that explain `rounds`, each a (buyers, prices, outcome)."""
    alive = set(range(len(all_worlds(game))))
    for buyers, prices, outcome in rounds:
        alive &= parts(game, tuple(buyers), prices and tuple(prices)).get(outcome, set())
    return [all_worlds(game)[number] for number in sorted(alive)]


def as_move(game, outcome):
    return [buyer for buyer, _ in outcome] if game.name == "single-minded" else dict(outcome)
