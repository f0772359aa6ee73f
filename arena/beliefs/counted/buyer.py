"""What counting needs to know of one buyer."""

from __future__ import annotations

from abc import ABC, abstractmethod
from random import Random
from typing import NamedTuple, Self

from arena.beliefs.counted.subsets import Table
from arena.game.values import Preference

Items = tuple[int, ...]
Prices = tuple[int, ...] | None


class Turn(NamedTuple):
    """One buyer's part in a round. A sold-out item was gone if all its takers were ahead of her."""

    took: Items
    takers: dict[int, int]  # For each item that others sold out, the set of its takers.
    prices: Prices


class Buyer(ABC):
    """The preferences that explain a buyer's rounds behind each set of buyers. It is immutable."""

    fits: Table  # For each set of buyers ahead of her, how many preferences fit.
    depends_on: int = 0  # The buyers whose place makes a difference to `fits`.

    @abstractmethod
    def after(self, turn: Turn) -> Self:
        """The same buyer with one more round to explain, or `self` if that round adds nothing."""

    @abstractmethod
    def draw(self, ahead: int, dice: Random) -> Preference:
        """A random one of the preferences that fit behind the set `ahead`."""

    @abstractmethod
    def commonest(self, ahead: int, sold_out: frozenset[int], prices: Prices) -> tuple[Items, int]:
        """What most of the preferences that fit behind `ahead` take, and how many of them do."""
