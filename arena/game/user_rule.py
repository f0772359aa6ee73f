"""A user's Rule, given all that arena asks of one by listing its preferences. It trusts nothing."""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from copy import copy
from functools import cached_property, lru_cache
from itertools import islice
from typing import TYPE_CHECKING, Any

from arena.game.definition import Definition
from arena.game.limits import MAX_PREFERENCES, MAX_WORLDS
from arena.game.peelability import Proof, TooLargeToList, examine
from arena.game.rule import PEELING, FullRule, Prices, RuleError, Sizes, Wish, WrongSize
from arena.game.values import Preference
from arena.support.errors import Malformed, brief
from arena.support.numbers import whole_numbers

if TYPE_CHECKING:
    from numpy.random import Generator


class IllFormed(RuleError):
    """The rule gave what is no preference, or no choice."""


class Contributed(FullRule):
    """`for_game` gives a copy that knows its game. The copies of one rule are equal."""

    listed: list[Preference]
    proof: Proof
    _game: Sizes

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.name, self.summary = definition.name, definition.summary
        self.spelling, self.version = definition.spelling, definition.version
        self._rule = definition.create()
        self.priced = bool(self._rule.priced)
        self.default_size = (6, 3) if self.priced else (8, 4)
        self.tournament_size = (4, 3) if self.priced else (7, 3)
        self._unsized = self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Contributed) and self._unsized is other._unsized

    def __hash__(self) -> int:
        return id(self._unsized)

    def for_game(self, game: Sizes) -> Contributed:
        return _sized(game, self._unsized)

    def listing(self, game: Sizes) -> Contributed:
        """`for_game`, before the rule is examined."""
        sized = copy(self)
        sized._game = game
        try:
            given = list(islice(self._rule.preferences(game), MAX_PREFERENCES + 1))
        except Exception as error:
            raise self.definition.crash(error, f"for the preferences of {game}") from None
        if not 0 < len(given) <= MAX_PREFERENCES:
            count = f"over {MAX_PREFERENCES:,} preferences" if given else "no preference"
            raise WrongSize(f"{game} has {count}; a rule must have from 1 to {MAX_PREFERENCES:,}")
        try:
            sized.listed = list(dict.fromkeys(whole_numbers(p, "a preference") for p in given))
        except Malformed as error:
            raise IllFormed(f"in the rule {self.name}, {error}") from None
        return sized

    @cached_property
    def numbers(self) -> dict[Preference, int]:
        return {preference: number for number, preference in enumerate(self.listed)}

    def choose(self, wish: Wish, sold_out: Container[int], prices: Prices) -> tuple[int, ...]:
        gone, items = self._as_set(sold_out), self._game.item_count
        try:
            taken = self._rule.choose(tuple(wish), gone, tuple(prices))
            taken = tuple(sorted(whole_numbers(taken, "what she takes")))
        except Exception as error:
            asked = self._asked(wish, gone, prices)
            if isinstance(error, Malformed):
                raise IllFormed(f"in the rule {self.name}, {asked}: {error}") from None
            raise self.definition.crash(error, asked) from None
        if taken and not (taken[0] >= 0 and taken[-1] < items):
            flaw = f"and the items are 0 to {items - 1}"
        elif not gone.isdisjoint(taken) or len(set(taken)) < len(taken):
            flaw = "and she may take only what is left, once"
        else:
            return taken
        asked = self._asked(wish, gone, prices)
        raise IllFormed(f"in the rule {self.name}, {asked}, she takes {brief(list(taken))}, {flaw}")

    def _as_set(self, sold_out: Container[int]) -> frozenset[int]:
        if isinstance(sold_out, set | frozenset | tuple | list):
            return frozenset(sold_out)
        return frozenset(item for item in range(self._game.item_count) if item in sold_out)

    def _asked(self, wish: Wish, gone: frozenset[int], prices: Prices) -> str:
        """The question in words. If it is none of this game's, whoever asked it is at fault."""
        if tuple(wish) not in self.numbers:
            raise Malformed(f"{brief(wish)} is no preference of {self.name}") from None
        if len(prices) != self._game.item_count * self.priced:
            raise Malformed(f"{brief(prices)} are no prices of {self._game}") from None
        at = f" at prices {brief(tuple(prices))}" if prices else ""
        return f"for the preference {brief(tuple(wish))} with {sorted(gone)} sold out{at}"

    def draw(self, game: Sizes, rng: Generator) -> Preference:
        return self.listed[rng.integers(len(self.listed))]

    def preferences(self, game: Sizes) -> Iterator[Preference]:
        return iter(self.listed)

    def count_preferences(self, game: Sizes) -> int:
        return len(self.listed)

    def count_takings(self, game: Sizes) -> int:
        return self.proof.takings if self.proof.complete else 1 << game.item_count

    def flaw(self, game: Sizes, preference: Preference) -> str | None:
        return None if preference in self.numbers else f"is none of those of {self.name}"

    def describe(self, preference: Preference, item_names: Sequence[str]) -> str:
        return f"has the preference {preference}"


@lru_cache(maxsize=16)
def _sized(game: Sizes, rule: Contributed) -> Contributed:
    sized = rule.listing(game)
    sized.proof = examine(sized, tuple(sized.listed), game.item_count, game.max_value)
    if error := sized.proof.violation:
        if sized.count_worlds(game) > MAX_WORLDS:
            raise TooLargeToList(error.name, error.counterexample)
        reason = f"in {rule.name}, losing an item that a buyer did not take can change her choice"
        sized.lacking = {PEELING: f"{reason}: {error.counterexample}"}
    return sized


class Absent(FullRule):
    """A rule of which a store has only the name. Standings need no more."""

    summary, default_size = "", (0, 0)

    def __init__(self, name: str, priced: bool, version: str) -> None:
        self.name, self.priced, self.version = name, priced, version

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Absent) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(self.version)

    def _missing(self, *_: object) -> Any:
        raise RuleError(f"the rule of {self.name} is not at hand")

    choose = draw = preferences = count_preferences = _missing  # type: ignore[assignment]
