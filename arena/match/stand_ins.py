"""Plugins that stand in for a player: the caller of a match, or a script of rounds."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from arena.game import ANY_GAME, AnyWorld, Game, Query, Shown, World
from arena.match.rounds import Played
from arena.plugins import Match, Plugin, Role, Terms
from arena.support import InputError

_NO_LIMIT = 10**15


class Caller(Plugin):
    """Holds the caller's place. It plays any game and promises nothing, and `player` moves."""

    name = "caller"
    summary = ""
    games = ANY_GAME
    takes_world = False

    def __init__(self, role: Role, player: object = None) -> None:
        self.role, self._player = role, player

    def terms(self, game: Game) -> Terms:
        return Terms()

    def start(self, game: Game, seed: int, world: AnyWorld | None) -> AbstractContextManager[Any]:
        return nullcontext(self._player)

    def sources(self) -> list[Path]:
        return []

    def close(self) -> None:
        pass


class Script(Caller):
    """Plays the rounds that `rounds(game, seed)` gives, whatever the learner predicts."""

    def __init__(self, name: str, rounds: Callable[[Game, int], Iterable[Shown]]) -> None:
        super().__init__("adversary")
        self.name, self._rounds = name, rounds
        self._unreadable: InputError | None = None

    def terms(self, game: Game) -> Terms:
        return Terms(round_limit=_NO_LIMIT)

    @contextmanager
    def start(self, game: Game, seed: int, world: World | None) -> Iterator[Any]:
        self._game, self._seed = game, seed
        yield self
        if self._unreadable:  # A broken file is bad input, and not a player's fault.
            raise self._unreadable

    def play(self, match: Match) -> None:
        try:
            for query, outcome in self._rounds(self._game, self._seed):
                match.ask(query)
                match.reveal(outcome)
        except InputError as error:
            self._unreadable = error


class Relapses:
    """Watches a match, and counts the mistakes on queries whose outcome the learner has seen."""

    def __init__(self) -> None:
        self.count = 0
        self._seen: set[Query] = set()

    def __call__(self, played: Played) -> None:
        if played.query in self._seen and played.prediction != played.outcome:
            self.count += 1
        self._seen.add(played.query)
