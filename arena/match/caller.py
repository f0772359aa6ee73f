"""The plugin that holds the caller's place, in a match that the caller drives."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from arena.game.game import Game
from arena.game.registry import ANY_GAME
from arena.game.values import AnyWorld
from arena.plugins.plugin import Plugin, Role, Terms


class Caller(Plugin):
    """It plays any game and promises nothing. `player` is what the round loop is to call."""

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
