"""A round that no world explains, and its proof."""

from functools import cached_property
from typing import Any, NamedTuple

from arena.game.game import Game
from arena.game.names import NUMBERS, Names
from arena.referee.errors import Impossible, Undecided
from arena.referee.messages import Label, describe_core
from arena.referee.rounds import Round
from arena.referee.unsat_core import minimal_core


class _Core(NamedTuple):
    rounds: list[Round]
    is_minimal: bool


class Inconsistent(Exception):
    """No world explains the rounds so far. Its message gives the reason in words.

    The referee raises it; a program has no need to build one. The core and the message are
    worked out when they are first asked for.

    Args:
        game: The game that was played.
        honest: The earlier rounds, which some world explains.
        lie: The round that contradicts them.
        why: What the search for a world ran into.

    Attributes:
        round: The number of the round that was refused, counted from 1.

    Example:
        >>> import arena
        >>> referee = arena.Referee(arena.Game("single-item", 2))
        >>> referee.record([0, 1], {1})
        >>> try:
        ...     referee.record([0, 1], {0})
        ... except arena.Inconsistent as lie:
        ...     print(lie.round, lie.core)
        2 (1, 2)
    """

    def __init__(self, game: Game, honest: list[Round], lie: Round, why: Impossible) -> None:
        super().__init__()
        self.round = lie.number
        self._game, self._honest, self._lie, self._why = game, honest, lie, why

    @cached_property
    def _proof(self) -> _Core:
        try:
            return _Core(minimal_core(self._game, self._honest, self._lie, self._why), True)
        except Undecided:
            return _Core([*self._honest, self._lie], False)

    @property
    def core(self) -> tuple[int, ...]:
        """The numbers of rounds that contradict each other, and do not if any one is dropped.

        If the search for such a set runs past its budget, the core may hold rounds that could
        be dropped, and the message says so.
        """
        return tuple(round_.number for round_ in self._proof.rounds)

    def __str__(self) -> str:
        return explain_lie(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Inconsistent, (self._game, self._honest, self._lie, self._why)


def reasons_of(lie: Inconsistent, names: Names, label: Label = "round {}".format) -> list[str]:
    """Return the core in clauses, with the user's names."""
    clauses = describe_core(lie._game, lie._proof.rounds, names, label)
    if not lie._proof.is_minimal:
        clauses[-1] += " (the search for a smaller core ran past its budget)"
    return clauses


def explain_lie(lie: Inconsistent, names: Names = NUMBERS, label: Label = "round {}".format) -> str:
    """Return the core in one sentence."""
    return "; ".join(reasons_of(lie, names, label))
