"""Shrinks rounds that no world explains to a core: drop any one, and the rest are explained."""

from collections.abc import Sequence

from arena.game.game import Game
from arena.game.offers import with_buyers
from arena.referee.choose_search import new_search
from arena.referee.errors import Impossible
from arena.referee.interface import WorldSearch, spend_on_round
from arena.referee.peeling import Peeling, Stuck
from arena.referee.rounds import Round
from arena.support.budget import spend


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
