"""A file of prices: `round,item,price`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from arena.game.limits import MAX_VALUE
from arena.logs.amounts import decimals, in_units, one_amount, read_amounts
from arena.logs.rows import round_label
from arena.logs.table import Table, tidy
from arena.support.errors import brief
from arena.support.textfile import FileError

_SHAPE = ("round", "item", "price")


@dataclass(frozen=True, slots=True)
class Prices:
    """In steps of 10^-places, the finest that any price needs."""

    path: Path
    steps: dict[tuple[int | str, str], int]
    items: set[str]
    places: int
    stated_top: int | None

    def of(
        self, label: int | str, items: Mapping[str, int], log: Path, lines: list[int]
    ) -> tuple[int, ...]:
        try:
            return tuple([self.steps[label, item] for item in items])
        except KeyError as missing:
            cause = (
                f"{self.path} has no price for {brief(missing.args[0][1])} in round {brief(label)}"
            )
            raise FileError(log, lines[0], cause) from None

    def top(self, items: int) -> int:
        """The highest value. The default binds no choice: each item may outdo the next."""
        if self.stated_top is not None:
            return self.stated_top
        return min(MAX_VALUE, (max(self.steps.values()) + 1) * items)


def read_prices(path: Path, columns: Mapping[str, str], max_value: object) -> Prices:
    table = Table(path, [_SHAPE], columns)
    rows, first_lines = [], dict[str, int]()
    for line, (when, what, price) in table.rows(_SHAPE):
        if (label := round_label(when)) == "" or not (item := tidy(what)):
            raise FileError(path, line, f"the {'round' if label == '' else 'item'} is empty")
        rows.append((line, label, item, price))
        first_lines.setdefault(price, line)
    if not rows:
        raise FileError(path, None, "there are no prices in it")
    amounts = read_amounts(path, first_lines, table.delimiter)
    stated = [] if max_value is None else [one_amount(max_value)]
    places = max(map(decimals, [*amounts.values(), *stated]))
    units = {text: in_units(amount, places) for text, amount in amounts.items()}
    top = in_units(stated[0], places) if stated else None
    steps: dict[tuple[int | str, str], int] = {}
    for line, label, item, price in rows:
        if units[price] >= MAX_VALUE:
            step = f"{Decimal(1).scaleb(-places):f}"
            cause = f"{brief(price)} is over {MAX_VALUE:,} steps of {step}; use fewer digits"
            raise FileError(path, line, cause)
        if top is not None and units[price] > top:
            raise FileError(path, line, f"{brief(price)} is above the max value")
        if steps.setdefault((label, item), units[price]) != units[price]:
            raise FileError(path, line, f"{brief(item)} has two prices in round {brief(label)}")
    return Prices(path, steps, {item for _, item in steps}, places, top)
