"""The user's options for reading a log, and the games that they and the log's rounds allow."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from arena.game import Game, Outcome
from arena.game.registry import rule_named
from arena.logs.reading.columns.cells import number_of
from arena.logs.reading.columns.shapes import ITEMS, WINS, Shape
from arena.support import InputError
from arena.support.errors import whole_number

Copies = int | Sequence[int] | Mapping[str, int] | None

# Each rate gives one candidate supply. It is how many rounds may oversell an item, for each
# round that sells exactly its supply.
_SLIP_RATES = (0, 0.1, 0.3)


@dataclass(frozen=True, slots=True)
class Reading:
    """The user's options for reading a log. They are the arguments of `explain`."""

    game: str | None = None
    copies: Copies = None
    prices: object = None
    max_value: object = None
    opt_out: bool = False
    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    missing: frozenset[str] = frozenset()
    skip_bad_rows: bool = False
    offers: object = None

    @property
    def by_items(self) -> bool | None:
        """Whether the options require a log that shows items, or None if they do not say."""
        if self.prices is None and self.game is None:
            return None
        return self.prices is not None or self.game not in ("single-item", "single-minded")


def games_for(
    shape: Shape,
    how: Reading,
    buyers: int,
    item_names: Sequence[str],
    top: int | None,
    outcomes: Sequence[Outcome],
) -> list[Game]:
    """Return the games that may explain a log, the simplest first.

    `top` is the highest value that a buyer may have, or None if there are no prices.
    """
    name = how.game or {WINS: "single-minded", ITEMS: None}.get(shape, "single-item")
    copies: Any = how.copies
    items = len(item_names)
    if isinstance(copies, Mapping) and (shape != ITEMS or name == "single-minded"):
        raise InputError("no items are shown here, so --copies takes one number")
    if name == "single-minded":
        return [Game(name, buyers, None, 1 if copies is None else copies, None, how.opt_out)]
    if shape == ITEMS and not items:
        raise InputError("nobody receives any item in this log")
    supplies = [copies]
    if copies is None or isinstance(copies, Mapping):
        seen = _supplies(outcomes, items or 1) if shape in (WINS, ITEMS) else [[1]]
        supplies = list(dict.fromkeys(by_name(copies or {}, item_names, each) for each in seen))
    if name and rule_named(name).priced != (top is not None):
        raise InputError(f"{name} {'needs' if top is None else 'takes no'} --prices")
    several = items and any(len(took) > 1 for outcome in outcomes for _, took in outcome.items())
    if name or how.opt_out:
        names = [name or "unit-demand"]
    elif top is not None and several:
        names = ["additive-prices", "unit-demand-prices"]
    elif top is not None:
        names = ["unit-demand-prices", "additive-prices"]
    else:
        names = ["additive", "single-minded-bundles", "unit-demand"] if several else ["unit-demand"]
    games = []
    for supply in supplies:
        games += [Game(each, buyers, items or 1, supply, top, how.opt_out) for each in names]
        if "unit-demand" in names and not how.opt_out:
            games.append(Game("unit-demand", buyers, items, supply, None, True))
    return games


def by_name(copies: Mapping[str, int], items: Sequence[str], others: list[int]) -> tuple[int, ...]:
    """Return the copies of each item: from `copies` if it is named there, else from `others`."""
    named = {
        number_of("item", item, items): whole_number(count, "the number of copies")
        for item, count in copies.items()
    }
    return tuple(named.get(item, count) for item, count in enumerate(others))


def _supplies(outcomes: Sequence[Outcome], items: int) -> list[list[int]]:
    """Return candidates for the copies of each item: the most ever sold at once, then fewer.

    The smaller candidates are there because one wrong row can show a copy that never existed.
    """
    sales = [Counter[int]() for _ in range(items)]
    for outcome in outcomes:
        for item, sold in Counter([item for _, took in outcome.items() for item in took]).items():
            sales[item][sold] += 1

    def supply(rounds: Counter[int], rate: float) -> int:
        above, least = 0, 1
        for sold in sorted(rounds, reverse=True):
            if above <= rate * rounds[sold]:
                least = sold
            above += rounds[sold]
        return least

    return [[supply(rounds, rate) for rounds in sales] for rate in _SLIP_RATES]
