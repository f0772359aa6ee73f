"""A kind of evidence for each game."""

from __future__ import annotations

from arena.game.game import Game
from arena.referee.evidence.base import Evidence
from arena.referee.evidence.bundles import Bundles
from arena.referee.evidence.conflicts import Conflicts
from arena.referee.evidence.crowds import Crowds
from arena.referee.evidence.differences import Differences
from arena.referee.evidence.intervals import Intervals
from arena.referee.evidence.losses import Losses
from arena.referee.evidence.rankings import Rankings
from arena.referee.evidence.wants import Wants

# With one copy of each item, then with more.
_KINDS: dict[str, tuple[type[Evidence], type[Evidence]]] = {
    "single-item": (Losses, Losses),
    "single-minded": (Conflicts, Crowds),
    "single-minded-bundles": (Bundles, Bundles),
    "additive": (Wants, Wants),
    "unit-demand": (Rankings, Rankings),
    "additive-prices": (Intervals, Intervals),
    "unit-demand-prices": (Differences, Differences),
}


def evidence_kind(game: Game) -> type[Evidence]:
    return _KINDS[game.name][game.max_copies > 1]
