"""Parses a file of what was on offer in each round, with the columns `round,item,copies`."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

from arena.game.limits import MAX_COPIES
from arena.logs.amounts import plain_number
from arena.logs.reading.columns.cells import is_missing, tidy
from arena.logs.reading.columns.layout import column_for, no_shape
from arena.logs.reading.columns.shapes import OFFERS, fitting
from arena.logs.reading.files.opening import open_grids
from arena.logs.reading.files.source import Source
from arena.logs.reading.files.table import Table
from arena.logs.reading.parsers.round_labels import Label, round_label
from arena.support.errors import brief
from arena.support.text import counted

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
            raise log.error(
                line, f"{self.name} does not say what was on offer in round {brief(label)}"
            )
        offer = tuple(self.copies[label].get(item, 0) for item in items)
        for item, count in sold.items():
            if count > offer[item]:
                taken = f"{brief(items[item])} goes to {counted(count, 'buyer')}"
                offered = f"{self.name} offers {offer[item] or 'none'}"
                raise log.error(line, f"in round {brief(label)}, {taken}, but {offered}")
        return offer


def read_offers(
    offers: object, columns: Mapping[str, str], missing: Container[str], stack: ExitStack
) -> Offers:
    """Read the offers. Each column may have the log's heading for it, or its plain one.

    A row that was skipped would say that its item was not on offer, so none can be skipped.
    """

    def mapping_for(headings: Sequence[str]) -> dict[str, str]:
        mapped = {role: columns[role] for role in OFFERS if role in columns}
        return {r: h for r, h in mapped.items() if fitting([(r,)], mapped, headings)}

    def has_shape(headings: Sequence[str]) -> bool:
        return bool(fitting([OFFERS], mapping_for(headings), headings))

    grids = open_grids(offers, None, has_shape, stack)
    grid = next((grid for grid in grids if has_shape(grid.headings)), None)
    if grid is None:
        raise no_shape(Table(grids[0]), [OFFERS], "map others as in --columns copies=HEADING")
    table, source, mapped = Table(grid), grid.source, mapping_for(grid.headings)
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
