"""Shrinks rounds that no world explains to a core: drop any one, and the rest are explained."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from arena.game.game import Game, rule_of
from arena.game.values import Outcome, Query
from arena.referee.errors import Impossible
from arena.referee.peeling import Peeling, Stuck
from arena.support.bitsets import mask_of, members


class Round(NamedTuple):
    number: int
    query: Query
    outcome: Outcome


def _is_hard(game: Game) -> bool:
    return rule_of(game).winners_only and game.items is not None


def new_search(game: Game) -> Peeling:
    """The exact search for a world of this game."""
    if _is_hard(game):
        from arena.referee.sat import Cover  # loads the SAT solver

        return Cover(game)
    return Peeling(game)


def waiting_cycle(waiting: dict[int, int], nobody: int) -> list[int]:
    """Buyers who each wait for the next, the last for the first; or one who waits in vain."""
    path: dict[int, None] = {}
    buyer = min(waiting)
    while buyer not in path:
        path[buyer] = None
        blocker = members(waiting[buyer])[0]
        if blocker == nobody:
            return [buyer]
        buyer = blocker
    walked = list(path)
    return walked[walked.index(buyer) :]


def stuck_together(waiting: dict[int, int], nobody: int) -> list[int]:
    """A few of the waiting buyers who wait only for each other."""
    stuck = waiting_cycle(waiting, nobody)
    known = mask_of(stuck) | 1 << nobody
    for buyer in stuck:
        stuck += members(waiting[buyer] & ~known)
        known |= waiting[buyer]
    return stuck


def minimal_core(game: Game, honest: Sequence[Round], lie: Round, why: Impossible) -> list[Round]:
    """The lie and as few of the honest rounds as contradict it."""
    if isinstance(why, Stuck) and not _is_hard(game):
        # What the stuck buyers alone went through is enough, and far quicker to search.
        focus = set(stuck_together(why.waiting, game.buyers))
        whole = {round_.number: round_ for round_ in honest}
        *theirs, their_lie = (
            round_._replace(query=Query(present, round_.query.prices))
            for round_ in (*honest, lie)
            if (present := focus.intersection(round_.query.buyers))
        )
        honest = [whole[round_.number] for round_ in _shrunk(game, theirs, their_lie)[:-1]]
    return _shrunk(game, honest, lie)


def _shrunk(game: Game, honest: Sequence[Round], lie: Round) -> list[Round]:
    """A core, by Junker's QuickXplain.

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
