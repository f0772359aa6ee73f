"""What buyers and items are called in the output."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from arena.game.game import Game
from arena.support import InputError, printable


@dataclass(frozen=True, slots=True)
class Names:
    """Names by number, as the user wrote them. Without names, the numbers are shown."""

    buyers: tuple[str, ...] = ()
    items: tuple[str, ...] = ()
    places: int = 0  # The decimal places of a price. One step is 10 ** -places.

    def buyer(self, number: int) -> str:
        """Return a buyer's name, safe to print."""
        return printable(self.buyers[number]) if number < len(self.buyers) else str(number)

    def item(self, number: int) -> str:
        """Return an item's name, safe to print."""
        return printable(self.items[number]) if number < len(self.items) else str(number)

    def filled_in(self, game: Game) -> "Names":
        """Return a name for every buyer and item. Those without one become `b3` and `i2`.

        Where buyers and items stand side by side, bare numbers would look alike.
        """
        buyers = map(self.buyer, range(game.buyers)) if self.buyers else _labels("b", game.buyers)
        count = game.item_count
        items = map(self.item, range(count)) if self.items else _labels("i", count)
        return Names(tuple(buyers), tuple(items), self.places)

    def price(self, steps: int) -> str:
        """Write a whole number of steps in the user's own unit."""
        return f"{Decimal(steps).scaleb(-self.places):f}"

    def to_json(self) -> dict[str, list[str]]:
        lists = {"buyer_names": self.buyers, "item_names": self.items}
        return {key: list(names) for key, names in lists.items() if names}

    @classmethod
    def from_json(cls, keys: Mapping[str, Any], game: Game) -> "Names":
        lists = []
        for key, count in (("buyer_names", game.buyers), ("item_names", game.items)):
            names = keys.get(key) or []
            if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
                raise InputError(f"'{key}' must be a list of strings")
            if names and count not in (None, len(names)):
                raise InputError(f"'{key}' must have {count} names, not {len(names)}")
            lists.append(tuple(names))
        return cls(lists[0], lists[1])


def _labels(letter: str, count: int) -> list[str]:
    return [f"{letter}{number}" for number in range(count)]


NUMBERS = Names()
