"""What a log proves of each buyer's preference, and what she may then take in a new round.

A buyer can stand behind everyone except those who are proved to be behind her, and no place asks
less of her preference than that one. So what holds there holds in every world.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

from arena.game.names import Names
from arena.game.values import World
from arena.referee.ledger import Ledger
from arena.support.bitsets import members
from arena.support.text import listed


class Shelf(NamedTuple):
    """What is known of the items when her turn comes, as sets."""

    gone: int
    doubtful: int
    prices: Sequence[int]


class Wording(NamedTuple):
    names: Names
    open_top: bool = False  # whether the highest value is only our own choice


class Facts(ABC):
    """Of one buyer. `ahead` is everyone who may be ahead of her."""

    def __init__(self, ledger: Ledger, buyer: int, ahead: int, wording: Wording) -> None:
        self.game, self.buyer = ledger.game, buyer
        self.names, self.open_top = wording
        self.everything = (1 << self.game.item_count) - 1
        self.read(ledger, ahead)

    @abstractmethod
    def read(self, ledger: Ledger, ahead: int) -> None: ...

    @abstractmethod
    def proved(self) -> dict[str, Any]:
        """For JSON."""

    @abstractmethod
    def words(self) -> str: ...

    @abstractmethod
    def options(self, shelf: Shelf) -> tuple[int, int]:
        """The items that she may take, and those that she must."""

    def fitted(self, world: World) -> list[Any]:
        """Her preference in one world, for JSON."""
        return [self.names.items[item] for item in world.preferences[self.buyer]]

    def fitted_words(self, world: World) -> str:
        return f"wants {listed(self.fitted(world), most=None) or 'nothing'}"

    def item_names(self, items: int) -> list[str]:
        return [self.names.items[item] for item in members(items)]


def clauses(**parts: Sequence[str]) -> str:
    return "; ".join(
        f"{verb.replace('_', ' ')} {listed(each, most=None)}"
        for verb, each in parts.items()
        if each
    )
