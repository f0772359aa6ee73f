"""Logs made from a known world."""

import csv
from pathlib import Path

from arena import Outcome, Query


def honest_rounds(game, world, rng, count, sizes):
    rounds = []
    for _ in range(count):
        buyers = rng.sample(range(game.buyers), min(game.buyers, rng.randint(*sizes)))
        prices = [rng.randint(0, game.max_value) for _ in game.copies] if game.priced else None
        rounds.append((query := Query(buyers, prices), game.outcome(world, query)))
    return rounds


def corrupted(game, rounds, rng, count):
    """The same rounds, but in `count` of them one buyer's row is wrong."""
    rounds = list(rounds)
    for index in rng.sample(range(len(rounds)), count):
        query, outcome = rounds[index]
        buyer = rng.choice(query.buyers)
        if game.name == "single-minded":
            rounds[index] = query, Outcome(outcome.winners ^ {buyer})
        else:
            wrong = rng.choice([item for item in range(game.items) if (item,) != outcome[buyer]])
            rounds[index] = query, Outcome(dict(outcome.items()) | {buyer: [wrong]})
    return rounds


def write_log(name, game, rounds):
    """Buyer 3 is `b3` and item 3 `i3`. Prices go to prices.csv."""
    hidden = game.name == "single-minded"
    rows, prices = [("round", "buyer", "won" if hidden else "item")], [("round", "item", "price")]
    for number, (query, outcome) in enumerate(rounds, 1):
        for buyer in query.buyers:
            cells = [int(buyer in outcome)] if hidden else [f"i{item}" for item in outcome[buyer]]
            rows += [(number, f"b{buyer}", cell) for cell in cells or [""]]
        prices += [(number, f"i{item}", price) for item, price in enumerate(query.prices or ())]
    for path, table in ((Path(name), rows), (Path("prices.csv"), prices)):
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(table)
    return Path(name)


def number_of(name):
    return int(name.lstrip("bi"))


def true_of(game, order, wishes, proved):
    """Whether all that `proved` claims holds in this world."""
    claims = [order.index(number_of(a)) < order.index(number_of(b)) for a, b in proved["ahead"]]
    for name, facts in proved["preferences"].items():
        wish = wishes[number_of(name)]
        for key, truth in (("conflicts", True), ("no_conflict", False)):
            claims += [bool({*wish} & {*wishes[number_of(b)]}) == truth for b in facts.get(key, ())]
        for key, truth in (("wants", True), ("does_not_want", False)):
            claims += [(number_of(item) in wish) == truth for item in facts.get(key, ())]
        ranking = [*wish, None, *range(game.item_count)]
        for pair in facts.get("prefers", ()):
            better, worse = (ranking.index(item and number_of(item)) for item in pair)
            claims.append(better < worse and (pair[0] is None or better < len(wish)))
        for item, (low, high) in facts.get("values", {}).items():
            claims.append(
                low <= wish[number_of(item)] and (high is None or wish[number_of(item)] <= high)
            )
    return all(claims)
