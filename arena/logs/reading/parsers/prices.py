"""Parses a file of prices, with the columns `round,item,price`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from decimal import Decimal

from arena.game.limits import MAX_VALUE
from arena.logs.amounts import decimals, in_units, one_amount, read_amounts
from arena.logs.reading.columns.cells import tidy
from arena.logs.reading.columns.layout import column_for, no_shape
from arena.logs.reading.columns.shapes import PRICES, fitting
from arena.logs.reading.files.opening import open_grids
from arena.logs.reading.files.source import Source
from arena.logs.reading.files.table import Table
from arena.logs.reading.parsers.offers import Offers
from arena.logs.reading.parsers.round_labels import round_label
from arena.support.errors import brief


@dataclass(frozen=True, slots=True)
class Prices:
    """The price of each item in each round, as a whole number of steps of 10^-places."""

    name: str
    steps: dict[tuple[int | str, str], int]
    items: set[str]
    places: int
    stated_top: int | None

    def of(
        self, label: int | str, items: Mapping[str, int], log: Source, lines: list[int]
    ) -> tuple[int, ...]:
        """Return one round's prices in the order of `items`, or raise an error if one is absent."""
        try:
            return tuple([self.steps[label, item] for item in items])
        except KeyError as missing:
            cause = (
                f"{self.name} has no price for {brief(missing.args[0][1])} in round {brief(label)}"
            )
            raise log.error(lines[0], cause) from None

    def with_gaps_filled(self, labels: Iterable[int | str], offers: Offers) -> Prices:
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
) -> Prices:
    """Read the prices. In a workbook, use the first sheet that has their headings.

    Every round needs its prices, so bad rows cannot be skipped here.
    """
    grids = open_grids(prices, None, lambda cells: bool(fitting([PRICES], columns, cells)), stack)
    grid = next((grid for grid in grids if fitting([PRICES], columns, grid.headings)), None)
    if grid is None:
        raise no_shape(Table(grids[0]), [PRICES], "map others with --columns")
    table, source = Table(grid), grid.source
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
    steps: dict[tuple[int | str, str], int] = {}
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
    return Prices(source.name, steps, {item for _, item in steps}, places, top)
