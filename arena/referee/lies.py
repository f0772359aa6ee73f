"""A round that no world explains, and its proof."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from arena.game.game import Game
from arena.game.names import NUMBERS, Names
from arena.referee.errors import Impossible, Undecided
from arena.referee.messages import Label, describe_core
from arena.referee.unsat_core import Round, minimal_core


class Inconsistent(Exception):
    """No world explains the rounds up to `round`.

    `core` holds rounds that contradict each other, and stop doing so if any one is dropped.
    It is found when first asked for, as is the message.
    """

    def __init__(self, game: Game, honest: list[Round], lie: Round, why: Impossible) -> None:
        super().__init__()
        self.round = lie.number
        self._game, self._honest, self._lie, self._why = game, honest, lie, why

    @cached_property
    def _proof(self) -> tuple[list[Round], bool]:
        try:
            return minimal_core(self._game, self._honest, self._lie, self._why), True
        except Undecided:
            return [*self._honest, self._lie], False

    @property
    def core(self) -> tuple[int, ...]:
        return tuple(round_.number for round_ in self._proof[0])

    def __str__(self) -> str:
        return explain_lie(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Inconsistent, (self._game, self._honest, self._lie, self._why)


def explain_lie(lie: Inconsistent, names: Names = NUMBERS, label: Label = "round {}".format) -> str:
    """The core in words, with the user's names."""
    core, minimal = lie._proof
    caveat = "" if minimal else " (the search for a smaller core ran past its budget)"
    return describe_core(lie._game, core, names, label) + caveat
