"""Answers `predict` in the user's own names, by the method that suits the log."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from arena.game import OfferedQuery, Outcome, Query, offer_of, rule_of
from arena.game.limits import MAX_COPIES
from arena.logs.amounts import decimals, in_units, one_amount
from arena.logs.analysis import Analysis
from arena.logs.forecasts.polls import LikeliestOutcome
from arena.logs.log import Log, part_of
from arena.logs.reading.columns.cells import number_of, tidy
from arena.proofs.proofs import certain_buyers
from arena.support import InputError, bounded, brief, cut_short_json, loads_older_pickles

Offer = Mapping[str, int] | Iterable[str]  # The copies by name, or a name for each copy.


@dataclass(frozen=True, slots=True)
class Prospect:
    """One buyer's part in the likeliest outcome.

    Attributes:
        won: Whether she gets anything.
        items: The names of the items that she gets, if the log shows items.
        certain: Whether this is proved: the log is consistent, and every world that fits agrees.
        share: The probability that she gets exactly this.
    """

    won: bool
    items: tuple[str, ...]
    certain: bool
    share: float


@loads_older_pickles
@dataclass(frozen=True, slots=True)
class Forecast:
    """The likeliest outcome for some buyers, as `Explanation.predict` returns it.

    Attributes:
        buyers: Each buyer's part in the outcome, by her name.
        share: The probability of the whole outcome.
        worlds: How many worlds were sampled. It is 0 if the whole outcome is certain.
        prices: The price of each item, or None if the log has no prices.
        unlinked: The buyers in groups that no chain of rounds links, or nothing if all are linked.
        offer: The copies of each item on offer, or None if no offers were given.
        draw_rate: If the log has draws, the forecast holds only if the contest is decided. This is
            then the share of draws among the two players' contests, or among all contests if they
            never met or more than two are named. It is None if the log has no draws.
        cut_short: Whether a limit on time ended some of the work, so that it may not repeat.
    """

    buyers: dict[str, Prospect]
    share: float
    worlds: int
    prices: dict[str, float] | None
    unlinked: tuple[tuple[str, ...], ...] = ()
    offer: dict[str, int] | None = None
    draw_rate: float | None = None
    cut_short: bool = False

    def to_json(self) -> dict[str, Any]:
        """Convert the forecast to plain lists and dicts.

        Returns:
            The object that `arena predict --json` prints.
        """
        buyers = {n: asdict(p) | {"items": list(p.items)} for n, p in self.buyers.items()}
        keys = asdict(self) | {"buyers": buyers, "unlinked": list(map(list, self.unlinked))}
        del keys["cut_short"]
        return keys | cut_short_json(self.cut_short)


class DrawRecord(NamedTuple):
    """How many of some contests were drawn: those between two players, or else all in the log."""

    drawn: int
    contests: int
    is_head_to_head: bool


def draw_record(analysis: Analysis, names: Sequence[str]) -> DrawRecord | None:
    """Return the draws that bear on a contest between these players, if the log has any draws."""
    log = analysis.log
    if not log.left_out["draws"]:
        return None
    if len(names) == 2:
        first, second = map(log.names.buyers.index, names)
        drawn = log.drawn_pairs.get(frozenset(names), 0)
        decided = analysis.wins[first, second] + analysis.wins[second, first]
        if drawn or decided:
            return DrawRecord(drawn, drawn + decided, True)
    return DrawRecord(log.left_out["draws"], log.left_out["draws"] + len(log.rounds), False)


def forecast_from(
    analysis: Analysis,
    buyers: Iterable[str],
    prices: Mapping[str, object],
    seed: int,
    offer: Offer | None,
) -> Forecast:
    seed = bounded(seed, "the seed", 0, 2**63 - 1)
    names = analysis.log.names
    present = _present(analysis.log, buyers)
    copies = todays_offer(analysis, offer)
    query = todays_query(analysis, present, _prices(analysis, prices), copies)
    verdict, certain = _verdict(analysis, query, seed)
    prospects = {}
    for buyer in present:
        items = tuple(names.items[item] for item in verdict.outcome[buyer] if names.items)
        wins, share = buyer in verdict.outcome, verdict.shares[buyer]
        prospects[names.buyers[buyer]] = Prospect(wins, items, buyer in certain, share)
    amounts = (float(names.price(price)) for price in query.prices or ())
    tariff = dict(zip(names.items, amounts, strict=True)) if query.prices else None
    groups: dict[int, list[str]] = {}
    for buyer in present:
        groups.setdefault(analysis.log.groups[buyer], []).append(names.buyers[buyer])
    unlinked = tuple(map(tuple, groups.values())) if len(groups) > 1 else ()
    offered = None
    if copies is not None:
        offered = {name: count for name, count in zip(names.items, copies, strict=True) if count}
    draws = draw_record(analysis, list(prospects))
    draw_rate = draws.drawn / draws.contests if draws else None
    about = tariff, unlinked, offered, draw_rate, analysis.cut_short
    return Forecast(prospects, verdict.share, verdict.worlds, *about)


def _verdict(analysis: Analysis, query: Query, seed: int) -> tuple[LikeliestOutcome, set[int]]:
    """Return the likeliest outcome, and the buyers whose part in it is proved."""
    if analysis.has_upsets:
        hierarchy = analysis.hierarchy(seed)
        chances = dict(zip(query.buyers, hierarchy.chances(query.buyers), strict=True))
        first = max(chances, key=chances.__getitem__)
        shares = {b: chance if b == first else 1 - chance for b, chance in chances.items()}
        outcome = Outcome({first: (0,)})
        return LikeliestOutcome(outcome, chances[first], shares, len(hierarchy)), set()
    if analysis.lie is not None:
        return analysis.habits(seed).odds(query).likeliest({}), set()
    proofs = analysis.proofs
    with analysis.spending("outcomes") as budget:
        certain = certain_buyers(proofs, query, budget)
    outcome = analysis.game.outcome(analysis.fit.world, query)
    if len(certain) == len(query.buyers):
        return LikeliestOutcome(outcome, 1.0, dict.fromkeys(query.buyers, 1.0), 0), certain
    if analysis.can_poll:
        return analysis.poll(seed).likeliest(query), certain
    proved = {buyer: part_of(outcome, buyer) for buyer in certain}
    return analysis.habits(seed).odds(query).likeliest(proved), certain


def _present(log: Log, buyers: Iterable[str]) -> list[int]:
    if isinstance(buyers, str):
        raise InputError(f"the buyers must be a list of names, not {brief(buyers)}")
    present, known = [], log.names.buyers
    for name in buyers:
        if tidy(str(name)) in log.absent:
            raise InputError(f"{brief(name)} has no decided result in the log to go by")
        present.append(number_of("buyer", name, known))
    if twice := [buyer for buyer, count in Counter(present).items() if count > 1]:
        raise InputError(f"{brief(known[twice[0]])} is named twice")
    return present


def _prices(analysis: Analysis, given: Mapping[str, object]) -> list[int] | None:
    """Return the query's prices in steps. An item that is not given keeps its last price."""
    game, names = analysis.game, analysis.log.names
    if game.max_value is None:
        if given:
            raise InputError("this log has no prices")
        return None
    prices = list(analysis.log.rounds[-1][0].prices or ())
    for item, price in given.items():
        amount = one_amount(price)
        if decimals(amount) > names.places:
            raise InputError(f"{brief(price)} is finer than the log's steps of {names.price(1)}")
        steps = in_units(amount, names.places)
        # A highest value that arena chose itself must stay above every price.
        dearest = game.max_value - 1 if analysis.log.open_top else game.max_value
        if steps > dearest:
            most = names.price(game.max_value)
            raise InputError(f"{brief(price)} is past the highest value, {most}; raise --max-value")
        prices[number_of("item", item, names.items)] = steps
    return prices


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
