"""Evidence for any rule, and tuned kinds for the built-in ones."""

from arena.game import Game, Rule, built_in, rule_of
from arena.referee.evidence.bundles import Bundles
from arena.referee.evidence.conflicts import Conflicts, Crowds
from arena.referee.evidence.differences import Differences
from arena.referee.evidence.losses import Losses
from arena.referee.evidence.rankings import ItemRankings
from arena.referee.evidence.value_bounds import ValueBounds
from arena.referee.evidence.wants import Wants
from arena.referee.interface import Evidence

# For each built-in rule: the kind for one copy of each item, and the kind for more copies.
# They are quicker than `ListedPreferences`, and need no list of the preferences.
_TUNED: dict[type[Rule], tuple[type[Evidence], type[Evidence]]] = {
    built_in.SingleItem: (Losses, Losses),
    built_in.SingleMinded: (Conflicts, Crowds),
    built_in.SingleMindedBundles: (Bundles, Bundles),
    built_in.Additive: (Wants, Wants),
    built_in.UnitDemand: (ItemRankings, ItemRankings),
    built_in.AdditivePrices: (ValueBounds, ValueBounds),
    built_in.UnitDemandPrices: (Differences, Differences),
}


def evidence_kind(game: Game) -> type[Evidence]:
    """Return the class that keeps what rounds of this game show of each buyer."""
    if tuned := _TUNED.get(type(rule_of(game))):
        return tuned[game.max_copies > 1]
    from arena.referee.evidence.any_rule import ListedPreferences  # loads NumPy

    return ListedPreferences
