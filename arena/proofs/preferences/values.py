"""Facts about buyers who weigh values against prices."""

from __future__ import annotations

from typing import Any

from arena.game.values import World
from arena.proofs.preferences.base import Facts, Shelf
from arena.referee.evidence.differences import NOTHING, Differences
from arena.referee.evidence.value_bounds import ValueBounds
from arena.referee.ledger import Ledger
from arena.support.bitsets import mask_of, members


def _label(name: str) -> str:
    return f"item {name}:" if name.isdigit() else f"{name}:"


class ValueRangeFacts(Facts):
    """The `lowest` and the `highest` that her value for each item can be, in price steps."""

    def read(self, ledger: Ledger, ahead: int) -> None:
        evidence = ledger.evidence(ValueBounds)
        items, top = range(self.game.item_count), self.game.value_count - 1
        missed = evidence.missed[self.buyer]
        self.lowest = [evidence.values[self.buyer].get(item, 0) for item in items]
        self.highest = [
            min([top, *(p for by, p in missed.get(item, {}).items() if not ahead >> by & 1)])
            for item in items
        ]

    def _amount(self, steps: int) -> float:
        """Convert steps to the user's unit. A float is exact here, with ten digits at most."""
        return float(self.names.price(steps)) if self.names.places else steps

    def _ranges(self) -> dict[str, tuple[Any, Any]]:
        amount, ranges = self._amount, {}
        for item, name in enumerate(self.names.items):
            unbounded = self.open_top and self.is_open(item)
            ranges[name] = (
                amount(self.lowest[item]),
                None if unbounded else amount(self.highest[item]),
            )
        return ranges

    def is_open(self, item: int) -> bool:
        """Whether nothing but the game's highest value limits this one from above."""
        return self.highest[item] == self.game.max_value

    def proved(self) -> dict[str, Any]:
        return {"values": {name: list(ends) for name, ends in self._ranges().items()}}

    def words(self) -> str:
        places, top = self.names.places, self._amount(self.game.value_count - 1)
        parts = []
        for name, (low, high) in self._ranges().items():
            if low == 0 and high in (None, top):
                continue  # Nothing is known of this value.
            part = f"{_label(name)} {low:.{places}f}"
            if high is None:
                part += " or more"
            elif high != low:
                part += f" to {high:.{places}f}"
            parts.append(part)
        return ", ".join(parts)

    def options(self, shelf: Shelf) -> tuple[int, int]:
        may, must = (
            mask_of(item for item, value in enumerate(values) if value > shelf.prices[item])
            for values in (self.highest, self.lowest)
        )
        return may & ~shelf.gone, must & ~(shelf.gone | shelf.doubtful)

    def fitted(self, world: World) -> list[Any]:
        return [self._amount(value) for value in world.preferences[self.buyer]]

    def fitted_words(self, world: World) -> str:
        values = zip(self.names.items, self.fitted(world), strict=True)
        return ", ".join(f"{_label(name)} {value:.{self.names.places}f}" for name, value in values)


class ValueGapFacts(ValueRangeFacts):
    """For a buyer who takes one item: `floors[a, b]` is the least that value[a] - value[b] can be.

    The last row and column stand for taking nothing, whose value is 0.
    """

    def read(self, ledger: Ledger, ahead: int) -> None:
        import numpy as np

        evidence = ledger.evidence(Differences)
        size = self.game.item_count + 1
        floors = np.full((size, size), -np.inf)
        floors[:, NOTHING] = 0
        np.fill_diagonal(floors, 0)
        for (choice, other, taker), gap in evidence.gaps[self.buyer].items():
            if not ahead >> taker & 1:
                floors[choice, other] = max(floors[choice, other], gap)
        choices = {NOTHING, *(choice for choice, _, _ in evidence.gaps[self.buyer])}

        def add_what_follows() -> None:
            """Floyd and Warshall's method. Only a choice that she made can lie on a path."""
            for between in sorted(choices):
                np.maximum(floors, floors[:, [between]] + floors[[between]], out=floors)

        add_what_follows()
        # Note which values her choices leave unbounded, before the game's own limit is applied.
        self._open = np.isinf(floors[NOTHING])
        floors[NOTHING] = np.maximum(floors[NOTHING], 1 - self.game.value_count)
        add_what_follows()
        self.floors = floors
        self.lowest = [int(floor) for floor in floors[:NOTHING, NOTHING]]
        self.highest = [-int(floor) for floor in floors[NOTHING, :NOTHING]]

    def is_open(self, item: int) -> bool:
        return bool(self._open[item])

    def options(self, shelf: Shelf) -> tuple[int, int]:
        prices, left = (*shelf.prices, 0), self.everything & ~shelf.gone
        sure = [NOTHING, *members(left & ~shelf.doubtful)]
        may = [
            other
            for other in (NOTHING, *members(left))
            if not any(
                self.floors[item, other] >= prices[item] - prices[other] + (other < item)
                for item in sure
                if item != other
            )
        ]
        items = mask_of(item for item in may if item != NOTHING)
        return items, items if len(may) == 1 else 0
