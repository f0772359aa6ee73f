"""Builds the query for a forecast from today's offer, and from the turns if the log has them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from arena.game.game import rule_of
from arena.game.limits import MAX_COPIES
from arena.game.offers import OfferedQuery, offer_of
from arena.game.values import Query
from arena.logs.analysis import Analysis
from arena.logs.reading.columns.cells import number_of
from arena.support.errors import InputError, brief
from arena.support.numbers import bounded

Offer = Mapping[str, int] | Iterable[str]  # The copies by name, or a name for each copy.


def todays_offer(analysis: Analysis, given: Offer | None) -> tuple[int, ...] | None:
    """Return the copies of each item: as given, or as in the last round if the log has offers."""
    if given is None:
        return analysis.log.last_offer
    items = analysis.log.names.items
    if not items or analysis.has_upsets or rule_of(analysis.game).winners_only:
        raise InputError("this log shows only who wins, so a forecast takes no offer")
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"the offer must be a dict or a list of items, not {brief(given)}")
    copies = [0] * len(items)
    for name, count in (given if isinstance(given, Mapping) else Counter(given)).items():
        what = f"the copies of {brief(name)}"
        copies[number_of("item", name, items)] = bounded(count, what, 0, MAX_COPIES)
    return tuple(copies)


def todays_query(
    analysis: Analysis,
    buyers: Sequence[int],
    prices: Sequence[int] | None,
    offer: tuple[int, ...] | None,
) -> Query:
    """Return the query. If the log has turns, the buyers choose in the order given."""
    plain = Query(buyers, prices)
    supply = tuple(offer_of(analysis.game, plain))
    if analysis.log.has_turns:
        return OfferedQuery(buyers, prices, offer or supply, tuple(buyers))
    return plain if offer in (None, supply) else OfferedQuery(buyers, prices, offer or supply)
