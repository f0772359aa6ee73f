"""A game's rule: what a preference is, and what a buyer with it takes."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Container, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

from arena.game.values import Preference
from arena.support.errors import InputError

if TYPE_CHECKING:
    from numpy.random import Generator

# Any, because a learner may hold real-valued estimates where a world holds whole values.
Wish = Sequence[Any]
Prices = Sequence[int]


class Rule(ABC):
    """A game of your own. The first line of a subclass's docstring shows in `arena list`.

    To lose an item that she did not take must never change what a buyer takes.
    """

    name: str
    priced: bool = False

    @abstractmethod
    def preferences(self, game: Any) -> Iterable[Iterable[int]]:
        """Every preference that a buyer may have in this Game, each a tuple of integers."""

    @abstractmethod
    def choose(self, preference: Any, sold_out: Any, prices: Any) -> Iterable[int]:
        """The items that she takes when those in the set `sold_out` are gone."""


class RuleError(InputError):
    """A rule's own failure, which is no player's."""


class WrongSize(InputError):
    """A rule has too many preferences at this size, or none."""


class Sizes(Protocol):
    """What a rule reads of a Game."""

    @property
    def buyers(self) -> int: ...
    @property
    def items(self) -> int | None: ...
    @property
    def item_count(self) -> int: ...
    @property
    def value_count(self) -> int: ...
    @property
    def max_value(self) -> int | None: ...
    @property
    def opt_out(self) -> bool: ...
    def __hash__(self) -> int: ...


class FullRule(Rule):
    """All that arena asks of a rule. The built-in ones say it by formula, and others by listing."""

    summary: str
    # Buyers and items when no flag gives them: in a match, and so that a tournament is quick.
    default_size: tuple[int, int | None]
    tournament_size: tuple[int, int] = (7, 3)
    fixed_items: ClassVar[int | None] = None
    winners_only: ClassVar[bool] = False  # no item is shown, so their number may be left open
    one_item_each: ClassVar[bool] = False
    has_opt_out: ClassVar[bool] = False
    version = ""  # of a rule that is not arena's own: it changes with its code

    @abstractmethod
    def choose(self, wish: Wish, sold_out: Container[int], prices: Prices) -> tuple[int, ...]:
        """The items that she takes, sorted."""

    @abstractmethod
    def draw(self, game: Sizes, rng: Generator) -> Preference:
        """A random preference, such that buyers get in each other's way, but not always."""

    @abstractmethod
    def preferences(self, game: Sizes) -> Iterator[Preference]:
        """Every preference of a game with a stated number of items."""

    @abstractmethod
    def count_preferences(self, game: Sizes) -> int:
        """How many `preferences` yields."""

    def count_takings(self, game: Sizes) -> int:
        """At most how many different things buyers take."""
        return self.count_preferences(game)

    def for_game(self, game: Sizes) -> FullRule:
        """The rule as this game holds it."""
        return self

    def flaw(self, game: Sizes, preference: Preference) -> str | None:
        """Why this is no preference of the game, or None if it is one."""
        for item in preference:
            if item < 0 or (game.items is not None and item >= game.items):
                return f"names the unknown item {item}"
        return "names an item twice" if len(set(preference)) < len(preference) else None

    def describe(self, preference: Preference, item_names: Sequence[str]) -> str:
        """The preference in a few words."""
        return "wants " + (", ".join(item_names[item] for item in preference) or "nothing")
