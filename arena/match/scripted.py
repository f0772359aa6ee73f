"""Adversaries that follow a script, with which arena replays and tests learners."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from arena.game.game import Game
from arena.game.registry import ANY_GAME
from arena.game.values import Outcome, Query, World
from arena.match.rounds import Played
from arena.plugins.base import Match
from arena.plugins.plugin import Plugin, Terms
from arena.support.errors import InputError

_NO_LIMIT = 10**15


class Script(Plugin):
    """Plays the rounds that `rounds(game, seed)` gives, whatever the learner predicts."""

    role = "adversary"
    summary = ""
    games = ANY_GAME
    takes_world = False

    def __init__(
        self, name: str, rounds: Callable[[Game, int], Iterable[tuple[Query, Outcome]]]
    ) -> None:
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

    def sources(self) -> list[Path]:
        return []

    def close(self) -> None:
        pass


class Relapses:
    """Watches a match, and counts the mistakes on queries whose outcome the learner has seen."""

    def __init__(self) -> None:
        self.count = 0
        self._seen: set[Query] = set()

    def __call__(self, played: Played) -> None:
        if played.query in self._seen and played.prediction != played.outcome:
            self.count += 1
        self._seen.add(played.query)
