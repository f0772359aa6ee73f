"""Describes the picks of a log with known turns: those that no fit, or the best fit, explains."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from arena.game.game import Game
from arena.game.offers import offer_of
from arena.game.values import World
from arena.logs.log import Log
from arena.support.text import listed, printable


def pick_json(log: Log, index: int, game: Game, world: World) -> dict[str, Any]:
    """Describe one pick, beside what the buyer takes there in the given world."""
    query, outcome = log.rounds[index]
    (buyer,) = query.buyers
    return {
        "round": log.labels[index],
        "buyer": log.names.buyers[buyer],
        "took": [log.names.items[item] for item in outcome[buyer]],
        "fit_takes": [log.names.items[item] for item in game.outcome(world, query)[buyer]],
        "lines": log.lines_of(index),
    }


def describe_conflict(log: Log, core: Sequence[int], game: Game) -> str:
    """Say why these picks, all by one buyer, cannot all follow from one preference."""
    (buyer,) = log.rounds[core[0]][0].buyers
    chosen = {item for index in core for item in log.rounds[index][1][buyer]}
    parts = []
    for index in core:
        query, outcome = log.rounds[index]
        took, offer = outcome[buyer], offer_of(game, query)
        where = printable(f"in {log.unit} {log.labels[index]}")
        if gone := [item for item in took if not offer[item]]:
            return f"{where}, {log.names.buyer(buyer)} takes {_items(log, gone)}, but none is left"
        passed = [item for item, copies in enumerate(offer) if copies and item not in took]
        # Of all that she passed over, the items that she took in the other picks matter most.
        passed = [item for item in passed if item in chosen] or passed
        left = f" and leaves {_items(log, passed)}" if passed else ""
        parts.append(f"{where}, {log.names.buyer(buyer)} takes {_items(log, took)}{left}")
    return f"{'; '.join(parts)}; no one preference explains that"


def _items(log: Log, items: Iterable[int]) -> str:
    return listed(map(log.names.item, items)) or "nothing"
