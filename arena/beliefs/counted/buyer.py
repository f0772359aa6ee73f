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
    """Her part in a round. An item that others sold out was gone if they were all ahead of her."""

    took: Items
    takers: dict[int, int]  # of each such item
    prices: Prices


class Buyer(ABC):
    """The preferences that explain her rounds behind each set of buyers. Never changed."""

    fits: Table  # how many there are for each set, exactly
    depends_on: int = 0  # only these members of a set make a difference

    @abstractmethod
    def after(self, turn: Turn) -> Self:
        """With one more round to explain. The same object if that is no news."""

    @abstractmethod
    def draw(self, ahead: int, dice: Random) -> Preference:
        """One of them, uniformly."""

    @abstractmethod
    def commonest(self, ahead: int, sold_out: frozenset[int], prices: Prices) -> tuple[Items, int]:
        """What most of them take, and how many do."""
