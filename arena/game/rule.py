"""A game's rule: what a preference is, and what a buyer with it takes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, permutations, product
from types import MappingProxyType
from typing import Any, ClassVar

from arena.game.values import AnyWorld, Outcome, Preference, Query, QueryLike, World
from arena.support import Generator, InputError, members

# A preference, or a learner's estimate of one, which may hold floats where a world holds integers.
Wish = Sequence[Any]
Prices = Sequence[int]

# What a game may be able to do. `Game.abilities` explains them.
ORDER, PEELING = "order", "peeling"
ABILITIES = (ORDER, PEELING)


class Rule(ABC):
    """A game of your own, in which buyers still choose one after another in a hidden order.

    Subclass it, and pass the class to `Game` or its file to `--game`. The first line of the
    subclass's docstring shows in `arena list`.

    Losing an item that a buyer did not take should never change what she takes. arena tries this
    when it builds the game. If it finds a counterexample, the referee has to list every world, so
    only small sizes can be played.

    Attributes:
        name: What the game is called, such as "top-two".
        priced: Whether each query sets a price for each item.

    Example:
        >>> import arena
        >>> class Favourite(arena.Rule):
        ...     name = "favourite"
        ...
        ...     def preferences(self, game):
        ...         return [(item,) for item in range(game.items)]
        ...
        ...     def choose(self, preference, sold_out, prices):
        ...         return [item for item in preference if item not in sold_out]
        >>> arena.play("consistent", "random", arena.Game(Favourite, 4, 2), rounds=20).verdict
        'ok'
    """

    name: str
    priced: bool = False

    @abstractmethod
    def preferences(self, game: Any) -> Iterable[Iterable[int]]:
        """List every preference that a buyer may have.

        Args:
            game: The `Game`, for its sizes.

        Returns:
            At most 100,000 preferences, each a tuple of integers that `choose` gives a meaning.
        """

    @abstractmethod
    def choose(self, preference: Any, sold_out: Any, prices: Any) -> Iterable[int]:
        """Say what a buyer takes. The same arguments must always give the same answer.

        Args:
            preference: One of those that `preferences` lists.
            sold_out: The frozenset of items of which no copy is left at her turn.
            prices: The price of each item, or () in a game without prices.

        Returns:
            The items that she takes, none of them sold out.
        """


class RuleError(InputError):
    """A rule's own failure, which is no player's. `game` is the name of the game, if known."""

    def __init__(self, cause: str, game: str | None = None) -> None:
        super().__init__(cause)
        self.cause, self.game = cause, game


class WrongSize(InputError):
    """A game has too many preferences or worlds at this size, or none."""


class Declined(WrongSize):
    """A mechanism says that it has no such size, though it may well have a larger one."""


@dataclass(frozen=True, slots=True, init=False)
class Sizes:
    """The fields of a `Game`, and what follows from them. That is all that a rule reads of it."""

    name: str
    buyers: int
    items: int | None
    copies: tuple[int, ...] | int
    max_value: int | None
    opt_out: bool
    _rule: "FullRule" = field(init=False, repr=False)

    @property
    def priced(self) -> bool:
        """Whether each query sets a price for each item."""
        return self.max_value is not None

    @property
    def item_count(self) -> int:
        """`items`, or 0 when their number is left open."""
        return self.items or 0

    @property
    def value_count(self) -> int:
        """How many whole values there are: `max_value` + 1, or 1 without prices."""
        return (self.max_value or 0) + 1

    @property
    def max_copies(self) -> int:
        """The most copies of any item."""
        return self.copies if isinstance(self.copies, int) else max(self.copies)

    def supply(self, item: int) -> int:
        """Count the copies of one item.

        Args:
            item: The item's number.

        Returns:
            How many copies are on offer in each round.
        """
        return self.copies if isinstance(self.copies, int) else self.copies[item]


def every_query(game: Sizes) -> Iterator[Query]:
    """Yield every set of buyers, at each list of prices in turn. There may be very many prices."""
    values, items = game.value_count, game.item_count
    for number in range(values**items):
        prices = [number // values**place % values for place in reversed(range(items))]
        for present in range(1, 1 << game.buyers):
            yield Query(members(present), prices if game.priced else None)


class FullRule(Rule):
    """All that arena asks of a rule.

    The built-in rules answer by formula. A user's rule is wrapped in a subclass that answers by
    listing its preferences, and a mechanism in one that has worlds but no preferences.
    """

    summary: str
    # The buyers and items when no flag gives them. A tournament uses fewer, to be quick.
    default_size: tuple[int, int | None]
    tournament_size: tuple[int, int] = (7, 3)
    default_items: int | None = None  # The items of a Game that is given none.
    fixed_items: ClassVar[int | None] = None
    # Whether outcomes show no items, so that the number of items may be left open.
    winners_only: ClassVar[bool] = False
    one_item_each: ClassVar[bool] = False
    has_opt_out: ClassVar[bool] = False
    has_order: ClassVar[bool] = True  # Whether its worlds are Worlds, which `choose` serves.
    lacking: Mapping[str, str] = MappingProxyType({})  # Each ability that it lacks, and why.
    only_queries: Mapping[Query, None] | None = None  # in order, if it does not allow every query
    version = ""  # A user's rule has one, which changes with its code.

    @abstractmethod
    def choose(self, wish: Wish, sold_out: Container[int], prices: Prices) -> tuple[int, ...]:
        """Return the items that she takes, sorted."""

    @abstractmethod
    def draw(self, game: Sizes, rng: Generator) -> Preference:
        """Draw a preference such that buyers get in each other's way, but not always."""

    @abstractmethod
    def preferences(self, game: Sizes) -> Iterator[Preference]:
        """Yield every preference of a game with a stated number of items."""

    @abstractmethod
    def count_preferences(self, game: Sizes) -> int:
        """Count what `preferences` yields."""

    def count_takings(self, game: Sizes) -> int:
        """Return an upper bound on the number of different choices that buyers make."""
        return self.count_preferences(game)

    def worlds(self, game: Sizes) -> Iterator[AnyWorld]:
        """Yield every world."""
        for order in permutations(range(game.buyers)):
            profiles: Iterable[Sequence[Preference]]
            if game.items is None:
                profiles = open_profiles(game.buyers, game.max_copies)
            else:
                profiles = product(self.preferences(game), repeat=game.buyers)
            for profile in profiles:
                yield World(order, profile)

    def count_worlds(self, game: Sizes) -> int:
        """Count what `worlds` yields."""
        if game.items is None:
            profiles = 1 << math.comb(game.buyers, game.max_copies + 1)
        else:
            profiles = self.count_preferences(game) ** game.buyers
        return math.factorial(game.buyers) * profiles

    def random_world(self, game: Sizes, rng: Generator) -> AnyWorld:
        """Draw a uniform order, and each preference as `draw` does."""
        order = rng.permutation(game.buyers)
        return World(order, [self.draw(game, rng) for _ in range(game.buyers)])

    def outcome(self, world: AnyWorld, query: QueryLike) -> Outcome:
        """Say what a world answers. Only a game without an order needs this."""
        raise NotImplementedError

    def checked_world(self, world: Any) -> AnyWorld:
        """Return a listed world, or raise Malformed. Only a game without an order needs this."""
        raise NotImplementedError

    def similar_query(self, query: Query) -> Query:
        """Return one of `only_queries` that is like this one. Only a game with those needs this."""
        raise NotImplementedError

    def for_game(self, game: Sizes) -> "FullRule":
        """Return the rule as this game holds it."""
        return self

    def flaw(self, game: Sizes, preference: Preference) -> str | None:
        """Say why this is no preference of the game, or return None if it is one."""
        for item in preference:
            if item < 0 or (game.items is not None and item >= game.items):
                return f"names the unknown item {item}"
        return "names an item twice" if len(set(preference)) < len(preference) else None

    def describe(self, preference: Preference, item_names: Sequence[str]) -> str:
        """Describe the preference in a few words."""
        return "wants " + (", ".join(item_names[item] for item in preference) or "nothing")


def open_profiles(buyers: int, copies: int) -> Iterator[list[Preference]]:
    """Yield each way to give single-minded buyers bundles, when the number of items is open.

    All that matters then is which groups want an item that is one copy short for them. A buyer
    who is in no such group gets an item of her own.
    """
    groups = list(combinations(range(buyers), copies + 1))
    for shared in product((False, True), repeat=len(groups)):
        yield [
            tuple(item for item, group in enumerate(groups) if shared[item] and buyer in group)
            or (len(groups) + buyer,)
            for buyer in range(buyers)
        ]


class NumberedWorlds(Sequence[World]):
    """Every order with every way to hand out these preferences. Each is built when asked for."""

    def __init__(self, buyers: int, preferences: Sequence[Preference]) -> None:
        self._buyers, self._preferences = buyers, preferences
        self._orders = list(permutations(range(buyers)))

    def __len__(self) -> int:
        return int(len(self._orders) * len(self._preferences) ** self._buyers)

    def __getitem__(self, number: Any) -> Any:
        # The number is read as digits: one for each buyer's preference, and then the order.
        profile = []
        for _ in range(self._buyers):
            number, digit = divmod(number, len(self._preferences))
            profile.append(self._preferences[digit])
        return World(self._orders[number], profile)
