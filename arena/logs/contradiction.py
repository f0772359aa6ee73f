"""The first contradiction in a log, in the user's own labels and line numbers."""

from __future__ import annotations

from dataclasses import dataclass

from arena.game.game import Game
from arena.logs.log import Log
from arena.logs.picks import describe_conflict
from arena.referee.lies import Inconsistent, explain_lie
from arena.support.text import printable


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
    return Contradiction(
        log.labels[core[-1]],
        tuple(log.labels[index] for index in core),
        tuple(sorted({line for index in core for line in log.lines_of(index)})),
        message,
    )
