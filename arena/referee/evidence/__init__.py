"""Evidence for any rule, and tuned kinds for the built-in ones."""

from __future__ import annotations

from arena.game import built_in
from arena.game.game import Game, rule_of
from arena.game.rule import Rule
from arena.referee.evidence.base import Evidence
from arena.referee.evidence.bundles import Bundles
from arena.referee.evidence.conflicts import Conflicts
from arena.referee.evidence.crowds import Crowds
from arena.referee.evidence.differences import Differences
from arena.referee.evidence.intervals import Intervals
from arena.referee.evidence.losses import Losses
from arena.referee.evidence.rankings import Rankings
from arena.referee.evidence.wants import Wants

# Quicker than `Listed`, or for what it cannot do: with one copy of each item, then with more.
_TUNED: dict[type[Rule], tuple[type[Evidence], type[Evidence]]] = {
    built_in.SingleItem: (Losses, Losses),
    built_in.SingleMinded: (Conflicts, Crowds),
    built_in.SingleMindedBundles: (Bundles, Bundles),
    built_in.Additive: (Wants, Wants),
    built_in.UnitDemand: (Rankings, Rankings),
    built_in.AdditivePrices: (Intervals, Intervals),
    built_in.UnitDemandPrices: (Differences, Differences),
}


def evidence_kind(game: Game) -> type[Evidence]:
    if tuned := _TUNED.get(type(rule_of(game))):
        return tuned[game.max_copies > 1]
    from arena.referee.evidence.listed import Listed  # loads NumPy

    return Listed
