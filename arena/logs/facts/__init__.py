"""For each game, what a log proves of a buyer."""

from arena.logs.facts.base import Facts
from arena.logs.facts.rankings import Ranking
from arena.logs.facts.sets import Bundle, OneItem, Rivals, WantedItems
from arena.logs.facts.values import Margins, Ranges

FACTS: dict[str, type[Facts]] = {
    "single-item": OneItem,
    "single-minded": Rivals,
    "single-minded-bundles": Bundle,
    "additive": WantedItems,
    "unit-demand": Ranking,
    "additive-prices": Ranges,
    "unit-demand-prices": Margins,
}
