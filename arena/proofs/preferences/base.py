"""What the rounds prove of a buyer's preference, and what she may then take in a new round.

The more buyers are ahead of her, the more preferences explain her rounds. She can stand behind
everyone except those who are proved to be behind her. So whatever is true of all the preferences
that fit in that last place is true in every world.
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
    """What is known of the items when a buyer's turn comes."""

    gone: int  # The items that are surely sold out, as bits.
    doubtful: int  # Those that may be.
    prices: Sequence[int]


class Wording(NamedTuple):
    """What is needed to put facts into the user's words."""

    names: Names
    open_top: bool = False  # Whether arena chose the highest value, so that it is no real limit.


class Facts(ABC):
    """What is proved of one buyer's preference. `ahead` holds all who may be ahead of her."""

    def __init__(self, ledger: Ledger, buyer: int, ahead: int, wording: Wording) -> None:
        self.game, self.buyer = ledger.game, buyer
        self.names, self.open_top = wording
        self.everything = (1 << self.game.item_count) - 1
        self.read(ledger, ahead)

    @abstractmethod
    def read(self, ledger: Ledger, ahead: int) -> None:
        """Work out the facts from the referee's evidence."""

    @abstractmethod
    def proved(self) -> dict[str, Any]:
        """Return the facts as plain data, for JSON."""

    @abstractmethod
    def words(self) -> str:
        """Return the facts as a phrase, which is empty if there are none."""

    @abstractmethod
    def options(self, shelf: Shelf) -> tuple[int, int]:
        """Return the items that she may take from this shelf and those that she must, as bits."""

    def fitted(self, world: World) -> list[Any]:
        """Return her preference in one world as plain data, for JSON."""
        return [self.names.items[item] for item in world.preferences[self.buyer]]

    def is_whole(self) -> bool:
        """Say whether `words` lists her whole set of rivals or items, as `fitted_words` would."""
        return False

    def fitted_words(self, world: World) -> str:
        return f"wants {listed(self.fitted(world), most=None) or 'nothing'}"

    def item_names(self, items: int) -> list[str]:
        return [self.names.items[item] for item in members(items)]


def clauses(**parts: Sequence[str]) -> str:
    """Turn `wants=["tea"], does_not_want=["jam"]` into "wants tea; does not want jam"."""
    return "; ".join(
        f"{verb.replace('_', ' ')} {listed(each, most=None)}"
        for verb, each in parts.items()
        if each
    )
