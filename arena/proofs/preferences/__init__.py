"""What the rounds prove of one buyer's preference, with a class for each kind of game."""

from arena.game import built_in
from arena.game.game import Game, rule_of
from arena.game.rule import Rule
from arena.proofs.preferences.any_rule import AnyRuleFacts
from arena.proofs.preferences.base import Facts
from arena.proofs.preferences.item_sets import (
    AdditiveFacts,
    BundleFacts,
    ConflictFacts,
    SingleItemFacts,
)
from arena.proofs.preferences.rankings import RankingFacts
from arena.proofs.preferences.values import ValueGapFacts, ValueRangeFacts

_TUNED: dict[type[Rule], type[Facts]] = {
    built_in.SingleItem: SingleItemFacts,
    built_in.SingleMinded: ConflictFacts,
    built_in.SingleMindedBundles: BundleFacts,
    built_in.Additive: AdditiveFacts,
    built_in.UnitDemand: RankingFacts,
    built_in.AdditivePrices: ValueRangeFacts,
    built_in.UnitDemandPrices: ValueGapFacts,
}


def facts_kind(game: Game) -> type[Facts]:
    return _TUNED.get(type(rule_of(game)), AnyRuleFacts)
