"""Reads the offers and prices that go with a log, and gives each round or pick its own offer."""

import re
from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from decimal import Decimal
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from arena.game import OfferedQuery, Shown, offer_of, rule_of, split_into_picks
from arena.game.limits import MAX_COPIES, MAX_VALUE
from arena.logs.amounts import decimals, in_units, one_amount, plain_number, read_amounts
from arena.logs.log import Log, with_equals_shared
from arena.logs.reading.columns.cells import is_missing, tidy
from arena.logs.reading.columns.layout import column_for, no_shape
from arena.logs.reading.columns.shapes import OFFERS, PRICES, Shape, fitting
from arena.logs.reading.files.opening import open_grids
from arena.logs.reading.files.table import Source, Table
from arena.logs.reading.parsers.round_labels import Label, round_label
from arena.logs.reading.parsers.rows import Turns
from arena.support import brief, counted, listed, plural, warn_of

_MAYBE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


@dataclass(frozen=True, slots=True)
class Offers:
    """The copies of each item in each round. An item that a round does not list is not on offer."""

    name: str
    copies: dict[Label, dict[str, int]]

    @property
    def items(self) -> set[str]:
        return set().union(*self.copies.values())

    def of(
        self, label: Label, items: Sequence[str], sold: Counter[int], log: Source, line: int
    ) -> tuple[int, ...]:
        """Return one round's offer in the order of `items`. It must cover what was `sold`."""
        if label not in self.copies:
            cause = f"{self.name} does not say what was on offer in round {brief(label)}"
            raise log.error(line, cause)
        offer = tuple(self.copies[label].get(item, 0) for item in items)
        for item, count in sold.items():
            if count > offer[item]:
                taken = f"{brief(items[item])} goes to {counted(count, 'buyer')}"
                offered = f"{self.name} offers {offer[item] or 'none'}"
                raise log.error(line, f"in round {brief(label)}, {taken}, but {offered}")
        return offer


def open_side_table(
    given: object, shape: Shape, columns: Mapping[str, str], stack: ExitStack
) -> tuple[Table, dict[str, str]]:
    """Open a table that goes with a log. In a workbook, it is the first sheet of this shape.

    Each column may have the log's heading for it, or its plain one. The second result has those of
    the log's `columns` that this table uses.
    """

    def mapping_for(headings: Sequence[str]) -> dict[str, str]:
        mapped = {role: columns[role] for role in shape if role in columns}
        return {r: h for r, h in mapped.items() if fitting([(r,)], mapped, headings)}

    def has_shape(headings: Sequence[str]) -> bool:
        return bool(fitting([shape], mapping_for(headings), headings))

    grids = open_grids(given, None, has_shape, stack)
    grid = next((grid for grid in grids if has_shape(grid.headings)), None)
    if grid is None:
        raise no_shape(Table(grids[0]), [shape], f"map others as in --columns {shape[-1]}=HEADING")
    return Table(grid), mapping_for(grid.headings)


def read_offers(
    offers: object, columns: Mapping[str, str], missing: Container[str], stack: ExitStack
) -> Offers:
    """Read the offers.

    A row that was skipped would say that its item was not on offer, so none can be skipped.
    """
    table, mapped = open_side_table(offers, OFFERS, columns, stack)
    source = table.source
    copies: dict[Label, dict[str, int]] = {}
    cells = table.rows([column_for(table, role, mapped) for role in OFFERS], missing)
    for line, (when, what, how_many) in cells:
        label, item = round_label(when), tidy(what)
        count = plain_number(tidy(how_many), table.delimiter)
        if label == "" or is_missing(label):
            source.reject(line, "the round is missing")
        elif not item or item in missing:
            source.reject(line, "the item is missing")
        elif _MAYBE_THOUSANDS.fullmatch(tidy(how_many)):
            source.reject(line, f"{brief(how_many)} can be read in two ways; write only digits")
        elif count is None or not 0 <= count <= MAX_COPIES or count != int(count):
            cause = f"copies must be a whole number from 0 to {MAX_COPIES:,}, not {brief(how_many)}"
            source.reject(line, cause)
        elif item in copies.setdefault(label, {}):
            # It might repeat the first row or add to it.
            source.reject(line, f"{brief(item)} is listed twice for round {brief(label)}")
        else:
            copies[label][item] = int(count)
    source.settle(None)
    if not copies:
        raise source.error(None, "there are no offers in it")
    return Offers(source.name, copies)


@dataclass(frozen=True, slots=True)
class PriceList:
    """The price of each item in each round, as a whole number of steps of 10^-places."""

    name: str
    steps: dict[tuple[Label, str], int]
    items: set[str]
    places: int
    stated_top: int | None

    def of(self, label: Label, items: Iterable[str], log: Source, line: int) -> tuple[int, ...]:
        """Return one round's prices in the order of `items`, or raise an error if one is absent."""
        try:
            return tuple([self.steps[label, item] for item in items])
        except KeyError as missing:
            wanted = f"{brief(missing.args[0][1])} in round {brief(label)}"
            raise log.error(line, f"{self.name} has no price for {wanted}") from None

    def with_gaps_filled(self, labels: Iterable[Label], offers: Offers) -> "PriceList":
        """Give an item that is not on offer, and so needs no price, the last one that it had.

        Before its first price, it gets that one.
        """
        steps = dict(self.steps)
        latest = {item: price for (_, item), price in reversed(self.steps.items())}
        for label in labels:
            on_offer = offers.copies.get(label, {})
            for item in self.items:
                if (label, item) in steps:
                    latest[item] = steps[label, item]
                elif not on_offer.get(item):
                    steps[label, item] = latest[item]
        return replace(self, steps=steps)

    def top(self, items: int) -> int:
        """Return the highest value that a buyer may have, in steps.

        The default is high enough to rule out no choice: it lets each item be worth more than the
        next by more than any price.
        """
        if self.stated_top is not None:
            return self.stated_top
        return min(MAX_VALUE, (max(self.steps.values()) + 1) * items)


def read_prices(
    prices: object, columns: Mapping[str, str], max_value: object, stack: ExitStack
) -> PriceList:
    """Read the prices. Every round needs its prices, so bad rows cannot be skipped here."""
    table, columns = open_side_table(prices, PRICES, columns, stack)
    source = table.source
    rows, first_lines = [], dict[str, int]()
    for line, (when, what, price) in table.rows([column_for(table, r, columns) for r in PRICES]):
        label, item = round_label(when), tidy(what)
        if label == "" or not item:
            source.reject(line, f"the {'round' if label == '' else 'item'} is empty")
            continue
        rows.append((line, label, item, price))
        first_lines.setdefault(price, line)
    source.settle(None)
    if not rows:
        raise source.error(None, "there are no prices in it")
    amounts = read_amounts(source.name, first_lines, table.delimiter)
    stated = [] if max_value is None else [one_amount(max_value)]
    places = max(map(decimals, [*amounts.values(), *stated]))
    units = {text: in_units(amount, places) for text, amount in amounts.items()}
    top = in_units(stated[0], places) if stated else None
    steps: dict[tuple[Label, str], int] = {}
    for line, label, item, price in rows:
        if units[price] >= MAX_VALUE:
            step = f"{Decimal(1).scaleb(-places):f}"
            cause = f"{brief(price)} is over {MAX_VALUE:,} steps of {step}; use fewer digits"
            raise source.error(line, cause)
        if top is not None and units[price] > top:
            source.reject(line, f"{brief(price)} is above the max value")
        if steps.setdefault((label, item), units[price]) != units[price]:
            source.reject(line, f"{brief(item)} has two prices in round {brief(label)}")
    source.settle(None)
    return PriceList(source.name, steps, {item for _, item in steps}, places, top)


def with_offers(log: Log, offers: Offers, source: Source) -> Log:
    """Return the log with an offer in each round. The game's supply is the most ever offered."""
    logged = set(log.labels)
    if unused := [brief(label) for label in offers.copies if label not in logged]:
        # A mistyped label would otherwise take an item off the offer in silence.
        rounds_named = f"{plural('round', len(unused))} {listed(unused)}"
        warn_of(offers.name, None, f"its rows for {rounds_named} match no round read from the log")
    each_offer = []
    for index, (_, outcome) in enumerate(log.rounds):
        sold = Counter(item for _, items in outcome.items() for item in items)
        line = log.lines_of(index)[0]
        each_offer.append(offers.of(log.labels[index], log.names.items, sold, source, line))
    supply = tuple(max(1, *copies) for copies in zip(*each_offer, strict=True))
    rounds = []
    for (query, outcome), offer in zip(log.rounds, each_offer, strict=True):
        offered = query if offer == supply else OfferedQuery(query.buyers, query.prices, offer)
        rounds.append((offered, outcome))
    games = list(dict.fromkeys(replace(game, copies=supply) for game in log.games))
    shared = with_equals_shared(rounds)
    return replace(log, games=games, rounds=shared, guessed_supply=(), last_offer=each_offer[-1])


def with_turns(log: Log, turns: Turns) -> Log:
    """Return the log with each pick as a round of its own."""
    buyers = {name: number for number, name in enumerate(log.names.buyers)}
    items = {name: number for number, name in enumerate(log.names.items)}
    picks: list[Shown] = []
    labels, lines, orders = [], [], []
    for (query, _), label in zip(log.rounds, log.labels, strict=True):
        named = turns.of(label)
        numbered = [
            (buyers[pick.buyer], tuple(sorted(items[item] for item in pick.items)))
            for pick in named
        ]
        picks += split_into_picks(offer_of(log.games[0], query), query.prices, numbered)
        labels += [label] * len(named)
        lines += [pick.lines for pick in named]
        orders.append(list(dict.fromkeys(buyer for buyer, _ in numbered)))
    # What was left at each pick was worked out from one supply, so no other can be tried.
    games = [game for game in log.games if game.copies == log.games[0].copies]
    if all(len(took) == 1 for _, outcome in picks for _, took in outcome.items()):
        # A buyer may get several items in a round and yet take only one at a time, as in a draft.
        games.sort(key=lambda game: not rule_of(game).one_item_each)
    shared, order = with_equals_shared(picks), _one_order(orders, len(buyers))
    return replace(log, games=games, rounds=shared, labels=labels, lines=lines, turn_order=order)


def _one_order(orders: Sequence[list[int]], buyers: int) -> tuple[int, ...]:
    """Return an order that agrees with every round, or if there is none, go by the mean place."""
    places: list[list[float]] = [[] for _ in range(buyers)]
    sorter = TopologicalSorter[int](dict.fromkeys(range(buyers), ()))
    for order in orders:
        for earlier, later in pairwise(order):
            sorter.add(later, earlier)
        for place, buyer in enumerate(order):
            places[buyer].append((place + 0.5) / len(order))
    try:
        return tuple(sorter.static_order())
    except CycleError:
        return tuple(sorted(range(buyers), key=lambda b: sum(places[b]) / len(places[b])))
