"""The system under test in the user's own names, and how its runs become rounds of a game."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Set
from copy import copy
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from arena.game import Game, Names, Query, Shown
from arena.game.built_in import SingleMindedBundles
from arena.game.registry import rule_named
from arena.game.validation import check_outcome
from arena.logs.log import Log, with_equals_shared
from arena.logs.reading.columns.cells import tidy
from arena.logs.reading.parsers.round_labels import natural
from arena.logs.reading.possible_games import Copies, by_name
from arena.probing.query_chooser import require_unpriced
from arena.support import InputError, brief, unknown_name

# The buyers of one run, in the order in which they were named, each with the items that she got.
# By pass or fail, either all of them win or none does, and a run of no names has the name "".
Run: TypeAlias = dict[str, tuple[str, ...]]

WON = ("",)  # What a winner got, in a game that has no named items.

WINNERS_ONLY = "a system that shows only its winners is a game of single-minded or single-item"


def answer_of(run: Run) -> frozenset[tuple[str, str]]:
    """Return who got what, in a form that is equal for equal answers."""
    return frozenset((name, item) for name, got in run.items() for item in got)


def passed(run: Run) -> bool:
    return any(run.values())


class Failure(NamedTuple):
    """The answer of a command that failed, with the end of its error output."""

    errors: str


class Program:
    """A system that only passes or fails. Its `buyers` are like those of a `System`."""

    columns: tuple[str, ...] = ("passed", "errors")

    def __init__(self, names: Iterable[Any]) -> None:
        self.buyers = _names("buyer", names)

    def run_of(self, present: Sequence[str], answer: Any) -> Run:
        # An exit code would be read the wrong way round, and None may be a forgotten `return`.
        if not isinstance(answer, bool | np.bool_ | Failure):
            raise InputError(f"the answer must be True or False, not {brief(answer)}")
        fails = isinstance(answer, Failure) or not answer
        return dict.fromkeys(present or [""], () if fails else WON)


class System:
    """The buyers, the items and the game that the user has stated.

    Attributes:
        buyers: Each buyer's name as a log holds it, with the value that the user gave for her.
        items: The names of the items. If none were stated, `seen_in` adds those that runs show.
        never_wins: The buyers whom `seen_in` has left out of the game, as they never win.
        shows_items: Whether an answer says what each winner got.
        loses_only_to_rivals: Whether the game lets a buyer lose only if something is sold out.
        columns: The headings of a log, after the round and the buyer.
    """

    def __init__(
        self, game: str, buyers: Iterable[Any], items: Iterable[Any] | None, copies: Copies
    ) -> None:
        require_unpriced(game)
        rule = rule_named(game)
        self._game_name, self._opt_out = game, rule.has_opt_out
        self.shows_items = not rule.winners_only and rule.fixed_items is None
        self.loses_only_to_rivals = isinstance(rule, SingleMindedBundles)
        self.columns: tuple[str, ...] = ("item" if self.shows_items else "won",)
        if not self.shows_items and (items is not None or isinstance(copies, Iterable)):
            raise InputError(f"{game} shows no items, so it takes only one number of copies")
        self.buyers = _names("buyer", buyers)
        self._leave_out(set())
        self.items = [] if items is None else list(_names("item", items))
        self._items_are_stated = items is not None
        if isinstance(copies, Iterable) and not isinstance(copies, Mapping):
            counts = list(copies)
            if len(counts) != len(self.items):
                raise InputError("a list of copies needs a list of items of the same length")
            copies = dict(zip(self.items, counts, strict=True))
        if isinstance(copies, Mapping) and items is None:
            self.items = list(_names("item", copies))
        self._copies = copies

    def _leave_out(self, never_wins: set[str]) -> None:
        self.never_wins = never_wins
        # A game needs a buyer. If nobody ever wins it keeps them all, and no run is a round of it.
        playing = [name for name in self.buyers if name not in never_wins] or list(self.buyers)
        # Buyers are numbered in the order of their names, as `explain` numbers them.
        self._numbers = {name: n for n, name in enumerate(sorted(playing, key=natural))}

    def seen_in(self, runs: Sequence[Run]) -> Self:
        """Return a copy that has the items of these runs, and lacks the buyers who never win."""
        seen = copy(self)
        if self.shows_items:
            shown = (item for run in runs for got in run.values() for item in got)
            seen.items = list(dict.fromkeys([*self.items, *shown]))
        if passed_over := {name for run in runs for name in self.passed_over(run)}:
            seen._leave_out(passed_over - {name for run in runs for name in run if run[name]})
        return seen

    def is_changed_by(self, run: Run) -> bool:
        """Say whether a run shows a new item, or something new about who never wins."""
        return any(
            name in self.never_wins or (self.shows_items and item not in self.items)
            for name, item in answer_of(run)
        ) or not self.never_wins.issuperset(self.passed_over(run))

    def passed_over(self, run: Run) -> list[str]:
        """Return those who lost although nothing was sold out, if the game does not allow that."""
        sold = Counter(item for got in run.values() for item in got)
        if not self.loses_only_to_rivals or any(sold[item] >= self._supply(item) for item in sold):
            return []
        return [name for name, got in run.items() if not got]

    def _supply(self, item: str) -> Any:
        if isinstance(self._copies, Mapping):
            return {tidy(str(name)): count for name, count in self._copies.items()}.get(item, 1)
        return self._copies

    def game(self) -> Game:
        """The game in which runs are chosen. It changes whenever a run shows a new item.

        Unless the items were stated, it has one more than have been seen. That one stands for any
        that are still unseen, so nothing is settled while somebody might want such an item. In
        `unit-demand` it allows opt-out, since a real system may refuse what is left.
        """
        spare = 0
        if not self._items_are_stated:
            # A bundle cannot be empty, so with one item in all it would seem to be known already.
            spare = 1 if self.items else 2
        return self._game(self.items, spare)

    def _game(self, items: Sequence[str], spare: int) -> Game:
        copies: Any = self._copies
        if isinstance(copies, Mapping):
            copies = by_name(copies, items, [1] * (len(items) + spare))
        count = len(items) + spare if self.shows_items else None
        return Game(self._game_name, len(self._numbers), count, copies, None, self._opt_out)

    def names_of(self, buyers: Iterable[int]) -> list[str]:
        names = list(self._numbers)
        return [names[buyer] for buyer in buyers]

    def run_of(self, present: Sequence[str], answer: Any) -> Run:
        """Check what the system answered."""
        if isinstance(answer, Mapping):
            pairs = [(winner, self._taken(taken)) for winner, taken in answer.items()]
        else:
            pairs = [(winner, WON) for winner in _collection(answer)]
        run: Run = dict.fromkeys(present, ())
        for winner, taken in pairs:
            name = tidy(str(winner))
            if name not in self.buyers:
                advice = "if that is a default for when no name applies, print nothing in that case"
                raise InputError(f"{unknown_name('buyer', name, self.buyers)} ({advice})")
            if taken and name not in run:
                raise InputError(f"{brief(name)} is said to win, but was not in the run")
            if taken == WON and self.shows_items:
                cause = f"{self._game_name} needs to know which items {brief(name)} got"
                raise InputError(f"{cause}; {WINNERS_ONLY}")
            if taken:
                run[name] = tuple(dict.fromkeys(run[name] + taken))
        for item in (item for taken in run.values() for item in taken):
            if self._items_are_stated and item not in self.items:
                raise unknown_name("item", item, self.items)
        return run

    def _taken(self, given: Any) -> tuple[str, ...]:
        if isinstance(given, bool):
            return WON if given else ()
        items = [item for item in _collection(given) if item != ""]
        if self.shows_items:
            return tuple(_name("item", item) for item in items)
        return WON if items else ()

    def is_round(self, run: Run) -> bool:
        """Say whether anybody in a run takes part in the game."""
        return not self.never_wins.issuperset(run)

    def round_of(self, run: Run, game: Game, items: Sequence[str]) -> Shown:
        """Return a run by numbers, in a game whose items are numbered as in `items`."""
        query = Query(self._numbers[name] for name in run if name not in self.never_wins)
        taken = {
            self._numbers[name]: [items.index(item) for item in got] if self.shows_items else [0]
            for name, got in run.items()
            if got
        }
        return query, check_outcome(game, query, taken)

    def log_of(self, runs: Mapping[int, Run], title: str, lines: Mapping[int, list[int]]) -> Log:
        """Return numbered runs as a log for `explain`, with every buyer and item of the game."""
        items = sorted(self.items, key=natural)
        if self.shows_items and not items:
            items = ["any item"]  # Nobody got anything, but a game needs at least one item.
        # The model is the one that the runs were chosen in, so that nothing more is called proved.
        game = self._game(items, 0)
        numbers = [number for number, run in runs.items() if self.is_round(run)]
        rounds = with_equals_shared(self.round_of(runs[n], game, items) for n in numbers)
        names = Names(tuple(self._numbers), tuple(items))
        return Log(title, [game], names, rounds, [*numbers], [lines[n] for n in numbers])


def _collection(given: Any) -> list[Any]:
    """Read None as no names, and anything but a collection as one name."""
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _name(kind: str, given: Any) -> str:
    """Return a name as `explain` would read it from a log."""
    name = tidy(str(given))
    is_text = name.encode("utf-8", "replace").decode("utf-8") == name
    if not name or not is_text or "\0" in name or "\r" in name:
        raise InputError(f"{brief(given)} cannot be written in a log, so it can name no {kind}")
    return name


def _names(kind: str, given: Iterable[Any]) -> dict[str, Any]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"the {kind}s must be a list of names, not {brief(given)}")
    names: dict[str, Any] = {}
    for each in sorted(given, key=str) if isinstance(given, Set) else given:
        name = _name(kind, each)
        if name in names:
            raise InputError(f"the {kind} {brief(name)} is named twice")
        names[name] = each
    if not names:
        raise InputError(f"there must be at least one {kind}")
    return names
