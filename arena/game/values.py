"""Queries, outcomes and worlds: the immutable values that players and the referee exchange."""

from collections.abc import ItemsView, Iterable, Iterator, Mapping, Set
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NoReturn, TypeAlias

from arena.support import brief
from arena.support.errors import Malformed, whole_number, whole_numbers

Preference: TypeAlias = tuple[int, ...]
Items: TypeAlias = tuple[int, ...]  # What one buyer takes, sorted.


def _distinct_buyers(values: Any, what: str) -> tuple[int, ...]:
    buyers = sorted(whole_numbers(values, what))
    if len(set(buyers)) < len(buyers):
        twice = next(a for a, b in pairwise(buyers) if a == b)
        raise Malformed(f"{what} name buyer {brief(twice)} twice", "twice")
    return tuple(buyers)


@dataclass(frozen=True, slots=True, init=False)
class Query:
    """What the adversary asks in a round. It cannot be changed, and can be hashed.

    Args:
        buyers: The buyers who arrive, in any order. The attribute is a sorted tuple.
        prices: The price of each item, in a game with prices. The attribute is a tuple or None.

    Raises:
        InputError: There is no buyer, one is named twice, or something is no whole number.

    Example:
        >>> import arena
        >>> arena.Query({2, 0}, prices=[3, 1])
        Query(buyers=(0, 2), prices=(3, 1))
    """

    buyers: tuple[int, ...]
    prices: tuple[int, ...] | None

    def __init__(self, buyers: Iterable[int], prices: Iterable[int] | None = None) -> None:
        arrivals = _distinct_buyers(buyers, "the buyers")
        if not arrivals:
            raise Malformed("a query needs at least one buyer", "query")
        if prices is not None:
            if isinstance(prices, Set):
                raise Malformed("the prices must be in the order of the items, not in a set")
            prices = whole_numbers(prices, "the prices")
        _set_buyers(self, arrivals)
        _set_prices(self, prices)


_NO_SIGNAL: tuple[int, ...] = ()


def _signal(values: Any) -> tuple[int, ...]:
    numbers = whole_numbers(values, "the signal")
    # A set has no order of its own, and equal sets must give equal signals.
    return tuple(sorted(numbers)) if type(values) in (set, frozenset) else numbers


class Outcome:
    """What a round shows: who won what, and perhaps a signal.

    It cannot be changed, and can be hashed.
    `outcome[buyer]` gives her items, sorted, and `buyer in outcome` says whether she won. It
    iterates over the winners by number. In `single-minded` no items are shown, so
    `outcome[buyer]` is empty for winners too. It compares equal to a dict, set or list that it
    could have been built from.

    Args:
        shown: `{buyer: items}`, or a collection of winners.
        signal: Whatever else a `Mechanism` shows, such as a price, as whole numbers. The attribute
            is a tuple, and is empty in all other games. Outcomes with different signals differ.

    Raises:
        InputError: A winner is named twice, or something is no whole number.

    Example:
        >>> import arena
        >>> outcome = arena.Outcome({2: [1, 0], 0: []})
        >>> list(outcome), outcome[2], outcome[0]
        ([2], (0, 1), ())
    """

    __slots__ = ("_taken", "signal")
    _taken: dict[int, tuple[int, ...]]
    signal: tuple[int, ...]

    def __init__(self, shown: "OutcomeLike" = (), signal: Iterable[int] = _NO_SIGNAL) -> None:
        numbers = () if signal is _NO_SIGNAL else _signal(signal)
        if isinstance(shown, Outcome):
            taken, numbers = shown._taken, numbers or shown.signal
        elif type(shown) is dict or isinstance(shown, Mapping):
            pairs = [
                (whole_number(buyer, "a buyer"), whole_numbers(items, "a buyer's items"))
                for buyer, items in shown.items()
            ]
            pairs.sort()
            taken = {buyer: tuple(sorted(items)) for buyer, items in pairs if items}
        else:
            taken = dict.fromkeys(_distinct_buyers(shown, "the winners"), ())
        _set_taken(self, taken)
        _set_signal(self, numbers)

    @property
    def winners(self) -> frozenset[int]:
        """The buyers who won something."""
        # A set's order of iteration can depend on the order of insertion. The winners go in by
        # number, so that it cannot give away the order in which they were served.
        return frozenset(self._taken)

    def items(self) -> ItemsView[int, tuple[int, ...]]:
        """List who took what.

        Returns:
            Pairs of a winner and her sorted items, in order of the winners' numbers.
        """
        return self._taken.items()

    def __getitem__(self, buyer: int) -> tuple[int, ...]:
        return self._taken.get(buyer, ())

    def __contains__(self, buyer: object) -> bool:
        return buyer in self._taken

    def __iter__(self) -> Iterator[int]:
        return iter(self._taken)

    def __len__(self) -> int:
        return len(self._taken)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Outcome):
            return self._taken == other._taken and self.signal == other.signal
        # Of other types, only unhashable ones may be equal, since equal values must hash alike.
        if isinstance(other, set | list):
            return self._taken.keys() == set(other) and not self.signal
        if isinstance(other, dict):
            with suppress(Malformed):
                return self == Outcome(other)
        return NotImplemented

    def __hash__(self) -> int:
        return hash((*self._taken.items(), *self.signal))

    def __repr__(self) -> str:
        shown = self._taken if any(self._taken.values()) else list(self._taken)
        if not self.signal:
            return f"Outcome({shown})"
        if not shown:
            return f"Outcome(signal={self.signal})"
        return f"Outcome({shown}, signal={self.signal})"

    def __reduce__(self) -> tuple[Any, ...]:
        return trusted_outcome, (self._taken, self.signal) if self.signal else (self._taken,)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("an Outcome cannot be changed")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("an Outcome cannot be changed")


# These write the slots past `__setattr__`, and are quicker than `object.__setattr__`.
_set_buyers = vars(Query)["buyers"].__set__
_set_prices = vars(Query)["prices"].__set__
_set_taken = vars(Outcome)["_taken"].__set__
_set_signal = vars(Outcome)["signal"].__set__

QueryLike: TypeAlias = Query | Iterable[int]
Shown: TypeAlias = tuple[Query, Outcome]  # A round without its prediction.
OutcomeLike: TypeAlias = Outcome | Mapping[int, Iterable[int]] | Iterable[int]


def trusted_outcome(taken: dict[int, tuple[int, ...]], signal: tuple[int, ...] = ()) -> Outcome:
    """Wrap `taken` without checking or copying it. It must be sorted by buyer and by item."""
    outcome = object.__new__(Outcome)
    _set_taken(outcome, taken)
    _set_signal(outcome, signal)
    return outcome


def other_outcomes(outcomes: list[Outcome], left_out: Outcome) -> list[Outcome]:
    """Return those that differ from `left_out`. It is quicker than `!=`, which calls Python."""
    taken, signal, others = left_out._taken, left_out.signal, []
    for outcome in outcomes:
        if outcome._taken != taken or outcome.signal != signal:
            others.append(outcome)
    return others


@dataclass(frozen=True, slots=True, init=False)
class World:
    """All that is hidden from the learner. It cannot be changed, and can be hashed.

    Args:
        order: Every buyer once, the first in priority first.
        preferences: Each buyer's preference, by her number. It is a tuple of integers: the items
            that she wants, her ranking of the items, or in a game with prices her value for each.

    Raises:
        InputError: The order does not name each buyer once, or a buyer has no preference.

    Example:
        >>> import arena
        >>> world = arena.World(order=[1, 0], preferences=[(0,), (0, 1)])
        >>> arena.Game("additive", 2, 2).outcome(world, [0, 1])
        Outcome({1: (0, 1)})
    """

    order: tuple[int, ...]
    preferences: tuple[Preference, ...]
    _place: tuple[int, ...] = field(repr=False, compare=False)

    def __init__(self, order: Iterable[int], preferences: Iterable[Iterable[int]]) -> None:
        ranked = whole_numbers(order, "the order")
        if sorted(ranked) != list(range(len(ranked))):
            raise Malformed(f"the order must name each of the buyers 0 to {len(ranked) - 1} once")
        if isinstance(preferences, str | Mapping) or not isinstance(preferences, Iterable):
            raise Malformed("the preferences must be a list with one entry for each buyer")
        wishes = tuple(whole_numbers(wish, "a preference") for wish in preferences)
        if len(wishes) != len(ranked):
            raise Malformed(f"{len(ranked)} buyers need as many preferences, not {len(wishes)}")
        object.__setattr__(self, "order", ranked)
        object.__setattr__(self, "preferences", wishes)
        place = sorted(range(len(ranked)), key=ranked.__getitem__)
        object.__setattr__(self, "_place", tuple(place))

    def to_json(self) -> dict[str, Any]:
        """Describe this world in plain values.

        Returns:
            The lists `order` and `preferences`, which `World(**keys)` takes back.
        """
        return {"order": list(self.order), "preferences": [list(p) for p in self.preferences]}


# A World, or the plain tuple that is a world of a Mechanism. The tuple is typed as Any, so that
# code which knows that its game has an order can use a World's members without a cast.
AnyWorld: TypeAlias = World | Any


def describe_question(world: AnyWorld, query: Query) -> str:
    """Name a world and a query, for an error message."""
    prices = "" if query.prices is None else f" at prices {brief(query.prices)}"
    return f"for the world {brief(world)} and the buyers {brief(query.buyers)}{prices}"
