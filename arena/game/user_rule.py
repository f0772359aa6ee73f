"""Wraps a user's class that defines a game, and gives a Rule all that arena asks of one."""

import inspect
import re
from collections.abc import Container, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any, Self

from arena.game.limits import MAX_PREFERENCES, MAX_WORLDS
from arena.game.peelability import RuleTrial, TooLargeToList, examine
from arena.game.rule import PEELING, FullRule, Prices, Rule, RuleError, Sizes, Wish, WrongSize
from arena.game.values import Preference
from arena.support import Generator, InputError, brief
from arena.support.errors import Malformed, whole_numbers
from arena.usercode.code import can_be_written, check_options, summary_of, with_options
from arena.usercode.origin import Origin
from arena.usercode.sources import place_of


class IllFormed(RuleError):
    """The rule gave what is no preference, or no choice."""


@dataclass(frozen=True, eq=False)
class Definition:
    """A user's class and its options. `origin` is None if the class cannot be pickled."""

    cls: type[Any]
    origin: Origin | None
    options: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        name = getattr(self.cls, "name", None)
        if not isinstance(name, str) or not re.fullmatch(r"\w[\w+-]{0,59}", name):
            whose = f"the {self.kind} {self.cls.__name__}"
            raise RuleError(f"{whose} needs a name such as 'top-two', not {brief(name)}")
        if self.options:
            parameters = list(inspect.signature(self.cls).parameters.values())
            check_options(parameters, self.options, f"the {self.kind}", name)

    @property
    def kind(self) -> str:
        return "rule" if issubclass(self.cls, Rule) else "mechanism"

    @cached_property
    def name(self) -> str:
        """The class's name for the game and then its options, as in `second-price,top=5`.

        The name stands for the game in every file, store and table, so no two values of an option
        may share one. A value that text cannot hold, such as a function, brings the version in.
        """
        name = with_options(self.cls.name, dict(sorted(self.options.items())))
        if not all(map(can_be_written, self.options.values())):
            name += f"#{self.version[:6]}"
        return name

    @property
    def summary(self) -> str:
        return summary_of(self.cls)

    @property
    def spelling(self) -> str | None:
        """How `--game` names this game, if it can."""
        if self.origin is None or self.origin.spelling is None:
            return None
        return with_options(self.origin.spelling, self.options)

    @property
    def version(self) -> str:
        return self.origin.version if self.origin else "unknown"

    def require_origin(self) -> Origin:
        """Return what another process needs to load this game, or raise InputError."""
        if self.origin is None:
            cause = f"the {self.kind} {self.name} cannot be pickled, so it plays only in process"
            raise InputError(cause)
        return self.origin

    def create(self) -> Any:
        """Return an instance of the user's class, built with its options."""
        try:
            return self.cls(**self.options)
        except Exception as error:
            raise self.crash(error, "when it was built") from None

    def crash(self, error: BaseException, when: str) -> BaseException:
        """Return the error to raise when the user's code raised `error`."""
        if isinstance(error, MemoryError):
            return error
        words = f"{type(error).__name__}: {error}"[:300] + place_of(error)
        return RuleError(f"the {self.kind} {self.name} raised {words}, {when}", self.name)

    def ill_formed(self, words: object) -> IllFormed:
        """Return the error to raise when the user's code gave what these words describe."""
        return IllFormed(f"in the {self.kind} {self.name}, {words}", self.name)


class UserGame(FullRule):
    """Wraps a user's class. `for_game` gives a copy that knows its game. All copies are equal."""

    _game: Sizes

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.name, self.summary = definition.name, definition.summary
        self.spelling, self.version = definition.spelling, definition.version
        self._unsized = self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, UserGame) and self._unsized is other._unsized

    def __hash__(self) -> int:
        return id(self._unsized)

    def _copy_for(self, game: Sizes) -> Self:
        sized = copy(self)
        sized._game = game
        return sized


class UserRule(UserGame):
    """Answers for a user's Rule by listing its preferences."""

    listed: list[Preference]
    trial: RuleTrial

    def __init__(self, definition: Definition) -> None:
        super().__init__(definition)
        self._rule = definition.create()
        self.priced = bool(self._rule.priced)
        self.default_size = (6, 3) if self.priced else (8, 4)
        self.tournament_size = (4, 3) if self.priced else (7, 3)

    def for_game(self, game: Sizes) -> "UserRule":
        return _sized(game, self._unsized)

    def listing(self, game: Sizes) -> "UserRule":
        """`for_game`, before the rule is examined."""
        sized = self._copy_for(game)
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
            raise self.definition.ill_formed(error) from None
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
                raise self.definition.ill_formed(f"{asked}: {error}") from None
            raise self.definition.crash(error, asked) from None
        if taken and not (taken[0] >= 0 and taken[-1] < items):
            flaw = f"and the items are 0 to {items - 1}"
        elif not gone.isdisjoint(taken) or len(set(taken)) < len(taken):
            flaw = "and she may take only what is left, once"
        else:
            return taken
        asked = self._asked(wish, gone, prices)
        raise self.definition.ill_formed(f"{asked}, she takes {brief(list(taken))}, {flaw}")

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
        return self.trial.takings if self.trial.complete else 1 << game.item_count

    def flaw(self, game: Sizes, preference: Preference) -> str | None:
        return None if preference in self.numbers else f"is none of those of {self.name}"

    def describe(self, preference: Preference, item_names: Sequence[str]) -> str:
        return f"has the preference {preference}"


@lru_cache(maxsize=16)
def _sized(game: Sizes, rule: UserRule) -> UserRule:
    sized = rule.listing(game)
    sized.trial = examine(sized, tuple(sized.listed), game.item_count, game.max_value)
    if error := sized.trial.violation:
        if sized.count_worlds(game) > MAX_WORLDS:
            raise TooLargeToList(error.cause, error.game)
        reason = f"in {rule.name}, losing an item that a buyer did not take can change her choice"
        sized.lacking = {PEELING: f"{reason}: {error.cause}"}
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
