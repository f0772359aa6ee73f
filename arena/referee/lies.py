"""A round that no world explains, and its proof.

The proof is a core: rounds that contradict each other, and do not if any one of them is dropped.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from arena.game import NUMBERS, Game, Names, with_buyers
from arena.referee.choose_search import new_search
from arena.referee.errors import Impossible, Undecided
from arena.referee.interface import WorldSearch, spend_on_round
from arena.referee.messages import Label, describe_core
from arena.referee.peeling import Peeling, Stuck
from arena.referee.rounds import Round
from arena.support import spend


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
        self.round, self._is_minimal = lie.number, True
        self._game, self._honest, self._lie, self._why = game, honest, lie, why

    @cached_property
    def _proof(self) -> list[Round]:
        try:
            return minimal_core(self._game, self._honest, self._lie, self._why)
        except Undecided:
            self._is_minimal = False
            return [*self._honest, self._lie]

    @property
    def core(self) -> tuple[int, ...]:
        """The numbers of rounds that contradict each other, and do not if any one is dropped.

        If the search for such a set runs past its budget, the core may hold rounds that could
        be dropped, and the message says so.
        """
        return tuple(round_.number for round_ in self._proof)

    def __str__(self) -> str:
        return explain_lie(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Inconsistent, (self._game, self._honest, self._lie, self._why)


def reasons_of(lie: Inconsistent, names: Names, label: Label = "round {}".format) -> list[str]:
    """Return the core in clauses, with the user's names."""
    clauses = describe_core(lie._game, lie._proof, names, label)
    if not lie._is_minimal:
        clauses[-1] += " (the search for a smaller core ran past its budget)"
    return clauses


def explain_lie(lie: Inconsistent, names: Names = NUMBERS, label: Label = "round {}".format) -> str:
    """Return the core in one sentence."""
    return "; ".join(reasons_of(lie, names, label))


def minimal_core(game: Game, honest: Sequence[Round], lie: Round, why: Impossible) -> list[Round]:
    """Return as few of the honest rounds as contradict the lie, and then the lie."""
    search = new_search(game)
    if isinstance(why, Stuck) and type(search) is Peeling:
        # Peeling judges each buyer alone. So what the stuck buyers went through is already a
        # contradiction, and is far quicker to search than the whole rounds.
        stuck = set(why.deadlock(game.buyers))
        *theirs, their_lie = _parts_of(stuck, [*honest, lie])
        needed = {round_.number for round_ in _shrunk(search, theirs, their_lie)}
        honest = [round_ for round_ in honest if round_.number in needed]
    return _shrunk(search, honest, lie)


def _parts_of(buyers: set[int], rounds: Sequence[Round]) -> list[Round]:
    """Return the rounds that any of these buyers came to, with only them left in each query."""
    parts = []
    spend(len(rounds))
    for round_ in rounds:
        if present := buyers.intersection(round_.query.buyers):
            parts.append(round_._replace(query=with_buyers(round_.query, present)))
    return parts


def _shrunk(search: WorldSearch, honest: Sequence[Round], lie: Round) -> list[Round]:
    """Find a core by Junker's QuickXplain, and leave the search as empty as it came.

    Rounds are added and taken back in halves, so even a core of thousands costs only a
    logarithmic number of passes over them.
    """

    def explained(rounds: Sequence[Round]) -> bool:
        try:
            for _, query, outcome in rounds:
                spend_on_round(search.game, query)
                search.add(query, outcome)
        except Impossible:
            return False
        return True

    def needed(given: Sequence[Round], candidates: Sequence[Round]) -> list[Round]:
        """Return the candidates that it takes to contradict `given` and what the search holds."""
        with search.trail.trial():
            if not explained(given):
                return []
            if len(candidates) <= 1:
                return list(candidates)
            half = len(candidates) // 2
            late = needed(candidates[:half], candidates[half:])
            return needed(late, candidates[:half]) + late

    return [*needed([lie], honest), lie]
