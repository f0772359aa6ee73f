"""For each game, what a log proves of a buyer."""

from arena.game import built_in
from arena.game.game import Game, rule_of
from arena.game.rule import Rule
from arena.logs.facts.base import Facts
from arena.logs.facts.listed import Candidates
from arena.logs.facts.rankings import Ranking
from arena.logs.facts.sets import Bundle, OneItem, Rivals, WantedItems
from arena.logs.facts.values import Margins, Ranges

_TUNED: dict[type[Rule], type[Facts]] = {
    built_in.SingleItem: OneItem,
    built_in.SingleMinded: Rivals,
    built_in.SingleMindedBundles: Bundle,
    built_in.Additive: WantedItems,
    built_in.UnitDemand: Ranking,
    built_in.AdditivePrices: Ranges,
    built_in.UnitDemandPrices: Margins,
}


def facts_kind(game: Game) -> type[Facts]:
    return _TUNED.get(type(rule_of(game)), Candidates)
