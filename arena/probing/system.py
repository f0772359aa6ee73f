"""The system under test in the user's own names, and how its runs become rounds of a game."""

from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any, TypeAlias

from arena.game.game import Game
from arena.game.names import Names
from arena.game.registry import rule_named
from arena.game.validation import check_outcome
from arena.game.values import Query, Shown
from arena.logs.log import Log, with_equals_shared
from arena.logs.reading.columns.cells import tidy
from arena.logs.reading.parsers.round_labels import natural
from arena.logs.reading.possible_games import Copies, by_name
from arena.probing.query_chooser import require_unpriced
from arena.support.errors import InputError, brief, unknown_name

# The buyers of one run, in the order in which they were named, each with the items that she got.
Run: TypeAlias = dict[str, tuple[str, ...]]

WON = ("",)  # What a winner got, in a game that has no named items.


class System:
    """The buyers, the items and the game that the user has stated.

    Attributes:
        buyers: Each buyer's name as a log holds it, with the value that the user gave for her.
        items: The names of the items. If none were stated, it grows as runs show new ones.
        shows_items: Whether an answer says what each winner got.
    """

    def __init__(
        self, game: str, buyers: Iterable[Any], items: Iterable[Any] | None, copies: Copies
    ) -> None:
        require_unpriced(game)
        rule = rule_named(game)
        self._game_name = game
        self.shows_items = not rule.winners_only and rule.fixed_items is None
        if not self.shows_items and (items is not None or isinstance(copies, Iterable)):
            raise InputError(f"{game} shows no items, so it takes only one number of copies")
        self.buyers = _names("buyer", buyers)
        # Buyers are numbered in the order of their names, as `explain` numbers them.
        self._numbers = {name: n for n, name in enumerate(sorted(self.buyers, key=natural))}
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
        return self._game(self.items, spare, rule_named(self._game_name).has_opt_out)

    def _game(self, items: Sequence[str], spare: int, opt_out: bool) -> Game:
        copies: Any = self._copies
        if isinstance(copies, Mapping):
            copies = by_name(copies, items, [1] * (len(items) + spare))
        count = len(items) + spare if self.shows_items else None
        return Game(self._game_name, len(self.buyers), count, copies, None, opt_out)

    def names_of(self, buyers: Iterable[int]) -> list[str]:
        names = list(self._numbers)
        return [names[buyer] for buyer in buyers]

    def run_of(self, present: Sequence[str], answer: Any) -> Run:
        """Check what the system answered, and note any new items in it."""
        if isinstance(answer, Mapping):
            pairs = [(winner, self._taken(taken)) for winner, taken in answer.items()]
        else:
            pairs = [(winner, WON) for winner in _collection(answer)]
        run: Run = dict.fromkeys(present, ())
        for winner, taken in pairs:
            name = tidy(str(winner))
            if name not in self.buyers:
                raise unknown_name("buyer", name, self.buyers)
            if taken and name not in run:
                raise InputError(f"{brief(name)} is said to win, but was not in the run")
            if taken == WON and self.shows_items:
                raise InputError(f"{self._game_name} needs to know which items {brief(name)} got")
            if taken:
                run[name] = tuple(dict.fromkeys(run[name] + taken))
        for item in (item for taken in run.values() for item in taken):
            if self.shows_items and item not in self.items:
                if self._items_are_stated:
                    raise unknown_name("item", item, self.items)
                self.items.append(item)
        return run

    def _taken(self, given: Any) -> tuple[str, ...]:
        if isinstance(given, bool):
            return WON if given else ()
        items = [item for item in _collection(given) if item != ""]
        if self.shows_items:
            return tuple(_name("item", item) for item in items)
        return WON if items else ()

    def round_of(self, run: Run, game: Game, items: Sequence[str]) -> Shown:
        """Return a run by numbers, in a game whose items are numbered as in `items`."""
        query = Query(self._numbers[name] for name in run)
        taken = {
            self._numbers[name]: [items.index(item) for item in got] if self.shows_items else [0]
            for name, got in run.items()
            if got
        }
        return query, check_outcome(game, query, taken)

    def log_of(self, runs: Sequence[Run], title: str, lines: list[list[int]]) -> Log:
        """Return the runs as the log that `explain` would read, with every buyer and item in it."""
        items = sorted(self.items, key=natural)
        if self.shows_items and not items:
            items = ["any item"]  # Nobody got anything, but a game needs at least one item.
        # The model is the one that the runs were chosen in, so that nothing more is called proved.
        game = self._game(items, 0, rule_named(self._game_name).has_opt_out)
        rounds = [self.round_of(run, game, items) for run in runs]
        rounds = with_equals_shared(rounds)
        names = Names(tuple(self._numbers), tuple(items))
        return Log(title, [game], names, rounds, list(range(1, len(runs) + 1)), lines)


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
