"""What a command does differently when a person plays in its match."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from arena.game.names import NUMBERS, Names
from arena.plugins.plugin import Plugin
from arena.views.terminal.console import progress

INTERACTIVE = "interactive"

# A plugin is handed the game alone, but a person should see the names of a world file.
names_in_play: ContextVar[Names] = ContextVar("names_in_play", default=NUMBERS)


def has_person(players: Iterable[Plugin]) -> bool:
    return any(INTERACTIVE in player.tags for player in players)


@contextmanager
def attended(
    players: Iterable[Plugin], names: Names, title: str, rounds: int | None = None
) -> Iterator[None]:
    """Wrap a match. If a person plays, give her the names; otherwise show a progress bar."""
    if not has_person(players):
        with progress(title, rounds):
            yield
        return
    token = names_in_play.set(names)
    try:
        yield
    finally:
        names_in_play.reset(token)
