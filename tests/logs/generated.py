"""Logs made from a known world."""

import csv
import math
import random
from collections import Counter
from pathlib import Path

import numpy as np

from arena import Outcome, Query, World
from arena.logs.log import part_of


def odds_of_part(odds, buyer, part):
    """Return the model's probability that this is the buyer's part in the outcome."""
    return odds._of_choice(odds._buyers.index(buyer), odds._options.in_part(part))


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


def contests_with_upsets(rng, players, count, depth, luck):
    """Rows from Jerdee and Newman's model. `p0` is the strongest."""
    scores = sorted((rng.gauss(0, 0.5**0.5) for _ in range(players)), reverse=True)
    rows = []
    for _ in range(count):
        a, b = rng.sample(range(players), 2)
        skill = 1 / (1 + math.exp(depth * (scores[b] - scores[a])))
        winner, loser = (a, b) if rng.random() < luck / 2 + (1 - luck) * skill else (b, a)
        rows.append({"winner": f"p{winner}", "loser": f"p{loser}"})
    return rows


def write_contests(rows):
    lines = "".join("{winner},{loser}\n".format(**row) for row in rows)
    Path("c.csv").write_text(f"winner,loser\n{lines}", "utf-8")
    return Path("c.csv")


def scored_forecasts(found, rounds):
    """Each share with whether it came true: for whole outcomes, and for buyers' parts."""
    wholes, parts = [], []
    for query, truth in rounds:
        prices = {f"i{item}": price for item, price in enumerate(query.prices or ())}
        forecast = found.predict([f"b{buyer}" for buyer in query.buyers], prices)
        rights = [
            (prospect.won, prospect.items) == (buyer in truth, tuple(f"i{i}" for i in truth[buyer]))
            for buyer, prospect in zip(query.buyers, forecast.buyers.values(), strict=True)
        ]
        wholes.append((forecast.share, all(rights)))
        parts += zip((prospect.share for prospect in forecast.buyers.values()), rights, strict=True)
    return wholes, parts


def mixed_rounds(game, seed, counts, sizes, steady=0.5):
    """Runs of rounds in one order. That share of buyers is steady; the rest choose at random."""
    draws, rng = np.random.default_rng(seed), random.Random(seed)
    order = draws.permutation(game.buyers)
    kept = [game.random_preference(draws) for _ in range(round(steady * game.buyers))]

    def one_round():
        fresh = [game.random_preference(draws) for _ in range(game.buyers - len(kept))]
        return honest_rounds(game, World(order, kept + fresh), rng, 1, sizes)[0]

    return [[one_round() for _ in range(count)] for count in counts]


def held_out_losses(found, game, logged, later):
    """The log-loss of buyers' parts in later rounds: the model's, and each buyer's frequencies'.

    The frequencies get the best of three smoothings, in hindsight.
    """
    choices = 2 if game.name == "single-minded" else game.items + 1
    choices = 2**game.items if game.name == "additive" else choices
    names, model = found._analysis.log.names, found._analysis.habits(0)
    assert (len(names.buyers), len(names.items)) == (game.buyers, game.item_count)
    seen = Counter((b, part_of(truth, b)) for query, truth in logged for b in query.buyers)
    present = Counter(b for query, _ in logged for b in query.buyers)
    ours, counts = [], []
    for query, truth in later:
        odds = model.odds(query)
        ours += [odds_of_part(odds, buyer, part_of(truth, buyer)) for buyer in query.buyers]
        counts += [(seen[buyer, part_of(truth, buyer)], present[buyer]) for buyer in query.buyers]
    same, rounds = np.array(counts).T
    theirs = [(same + added) / (rounds + added * choices) for added in (0.1, 0.5, 1)]
    return -np.log(np.clip(ours, 1e-9, 1)).mean(), min(-np.log(each).mean() for each in theirs)


def noisy_rounds(game, seed, counts, sizes, rate=0.05):
    """Runs of rounds from one random world, each with that share of its own corrupted.

    Were they corrupted as one, a log with more than its share would be tested on cleaner rounds.
    """
    draws, rng = np.random.default_rng(seed), random.Random(seed)
    wishes = [game.random_preference(draws) for _ in range(game.buyers)]
    world = World(draws.permutation(game.buyers), wishes)
    runs = [honest_rounds(game, world, rng, count, sizes) for count in counts]
    return [corrupted(game, rounds, rng, round(rate * len(rounds))) for rounds in runs]


def write_room_draw(name, newcomers, is_steady, rounds=11, buyers=450, items=500):
    """A draw in which `newcomers` replace as many buyers in each round. Its turns are `number`.

    All have much the same taste. Unless `is_steady`, the order and the tastes change each round.
    """
    rng, tastes, lines = random.Random(0), {}, ["round,buyer,item,number"]
    for label in range(rounds):
        order = list(range(label * newcomers, label * newcomers + buyers))
        if not is_steady:
            rng.shuffle(order)
            tastes.clear()
        left = set(range(items))
        for turn, buyer in enumerate(order):
            if buyer not in tastes:
                tastes[buyer] = sorted(range(items), key=lambda item: item + 200 * rng.random())
            item = next(item for item in tastes[buyer] if item in left)
            left.remove(item)
            lines.append(f"{label},b{buyer},i{item},{turn}")
    Path(name).write_text("\n".join(lines), "utf-8")
    return Path(name)
