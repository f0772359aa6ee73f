"""Gives the rounds of a log their own offers, and splits them into picks if the turns are known."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from arena.game.game import rule_of
from arena.game.offers import OfferedQuery, offer_of, split_into_picks
from arena.logs.log import Log, Shown
from arena.logs.reading.files.source import Source
from arena.logs.reading.parsers.offers import Offers
from arena.logs.reading.parsers.turns import Turns
from arena.support.errors import brief
from arena.support.text import listed
from arena.support.textfile import warn_of


def with_offers(log: Log, offers: Offers, source: Source) -> Log:
    """Return the log with an offer in each round. The game's supply is the most ever offered."""
    logged = set(log.labels)
    if unused := [brief(label) for label in offers.copies if label not in logged]:
        # A mistyped label would otherwise take an item off the offer in silence.
        rounds_named = f"{'rounds' if len(unused) > 1 else 'round'} {listed(unused)}"
        warn_of(offers.name, None, f"its rows for {rounds_named} match no round read from the log")
    each_offer = []
    for index, (_, outcome) in enumerate(log.rounds):
        sold = Counter(item for _, items in outcome.items() for item in items)
        line = log.lines_of(index)[0]
        each_offer.append(offers.of(log.labels[index], log.names.items, sold, source, line))
    supply = tuple(max(1, *copies) for copies in zip(*each_offer, strict=True))
    rounds = []
    for (query, outcome), offer in zip(log.rounds, each_offer, strict=True):
        offered = query if offer == supply else OfferedQuery(query.buyers, query.prices, offer)
        rounds.append((offered, outcome))
    return replace(
        log,
        games=list(dict.fromkeys(replace(game, copies=supply) for game in log.games)),
        rounds=_shared(rounds),
        guessed_supply=(),
        last_offer=each_offer[-1],
    )


def with_turns(log: Log, turns: Turns) -> Log:
    """Return the log with each pick as a round of its own."""
    buyers = {name: number for number, name in enumerate(log.names.buyers)}
    items = {name: number for number, name in enumerate(log.names.items)}
    picks: list[Shown] = []
    labels, lines, orders = [], [], []
    for (query, _), label in zip(log.rounds, log.labels, strict=True):
        named = turns.of(label)
        numbered = [
            (buyers[pick.buyer], tuple(sorted(items[item] for item in pick.items)))
            for pick in named
        ]
        picks += split_into_picks(offer_of(log.games[0], query), query.prices, numbered)
        labels += [label] * len(named)
        lines += [pick.lines for pick in named]
        orders.append(list(dict.fromkeys(buyer for buyer, _ in numbered)))
    # What was left at each pick was worked out from one supply, so no other can be tried.
    games = [game for game in log.games if game.copies == log.games[0].copies]
    if all(len(took) == 1 for _, outcome in picks for _, took in outcome.items()):
        # A buyer may get several items in a round and yet take only one at a time, as in a draft.
        games.sort(key=lambda game: not rule_of(game).one_item_each)
    return replace(
        log,
        games=games,
        rounds=_shared(picks),
        labels=labels,
        lines=lines,
        turn_order=_one_order(orders, len(buyers)),
    )


def _one_order(orders: Sequence[list[int]], buyers: int) -> tuple[int, ...]:
    """Return an order that agrees with every round, or if there is none, go by the mean place."""
    places: list[list[float]] = [[] for _ in range(buyers)]
    sorter = TopologicalSorter[int](dict.fromkeys(range(buyers), ()))
    for order in orders:
        for earlier, later in pairwise(order):
            sorter.add(later, earlier)
        for place, buyer in enumerate(order):
            places[buyer].append((place + 0.5) / len(order))
    try:
        return tuple(sorter.static_order())
    except CycleError:
        return tuple(sorted(range(buyers), key=lambda b: sum(places[b]) / len(places[b])))


def _shared(rounds: list[Shown]) -> list[Shown]:
    """Make equal rounds one object, as a Log requires."""
    distinct: dict[Shown, Shown] = {}
    return [distinct.setdefault(round_, round_) for round_ in rounds]
