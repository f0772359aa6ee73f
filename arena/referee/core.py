"""Shrinks rounds that no world explains to a core: drop any one, and the rest are explained."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from arena.game.game import Game
from arena.game.rules import RULES
from arena.game.values import Outcome, Query
from arena.referee.errors import Impossible
from arena.referee.peeling import Peeling


class Round(NamedTuple):
    number: int
    query: Query
    outcome: Outcome


def new_search(game: Game) -> Peeling:
    """The exact search for a world of this game."""
    if RULES[game.name].winners_only and game.items is not None:
        from arena.referee.cover import Cover  # loads the SAT solver

        return Cover(game)
    return Peeling(game)


def minimal_core(game: Game, honest: Sequence[Round], lie: Round) -> list[Round]:
    """The lie and as few of the honest rounds as contradict it, by Junker's QuickXplain.

    Rounds are added and taken back in halves, so even a core of thousands costs only
    O(log) passes over them.
    """
    search = new_search(game)

    def explained(rounds: Sequence[Round]) -> bool:
        try:
            for _, query, outcome in rounds:
                search.add(query, outcome)
        except Impossible:
            return False
        return True

    def needed(given: Sequence[Round], candidates: Sequence[Round]) -> list[Round]:
        """The candidates that it takes to contradict `given` and what the search holds."""
        mark = len(search.trail.changes)
        try:
            if not explained(given):
                return []
            if len(candidates) <= 1:
                return list(candidates)
            half = len(candidates) // 2
            late = needed(candidates[:half], candidates[half:])
            return needed(late, candidates[:half]) + late
        finally:
            search.trail.undo(mark)

    return [*needed([lie], honest), lie]
