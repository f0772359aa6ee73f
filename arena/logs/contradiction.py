"""A log's first contradiction and its unexplained picks, in the user's own labels and lines."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from arena.game import Game, World, offer_of
from arena.logs.log import Log
from arena.referee import Inconsistent, explain_lie
from arena.support import listed, printable


@dataclass(frozen=True, slots=True)
class Contradiction:
    """The first round that no world explains, with the earlier rounds that it contradicts.

    Attributes:
        round: The label of that round.
        core: The labels of rounds that cannot all be true, ending with `round`. Without any one
            of them, the others can be.
        lines: The lines of the file on which those rounds stand.
        message: The contradiction in a sentence.
    """

    round: int | str
    core: tuple[int | str, ...]
    lines: tuple[int, ...]
    message: str


def contradiction_in(log: Log, game: Game, lie: Inconsistent) -> Contradiction:
    """Translate the referee's proof into the log's terms.

    The referee saw each distinct round once, and numbered them from 1. The user knows a round by
    the place where it first appears in the log.
    """
    first_places: dict[int, int] = {}
    for index, round_ in enumerate(log.rounds):
        if len(first_places) == lie.round:
            break
        first_places.setdefault(id(round_), index)
    indices = list(first_places.values())

    def name_round(number: int) -> str:
        return printable(f"{log.unit} {log.labels[indices[number - 1]]}")

    core = [indices[number - 1] for number in lie.core]
    if log.has_turns:
        message = describe_conflict(log, core, game)
    else:
        message = explain_lie(lie, log.names, name_round)
    labels = tuple(log.labels[index] for index in core)
    lines = sorted({line for index in core for line in log.lines_of(index)})
    return Contradiction(labels[-1], labels, tuple(lines), message)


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
