"""A user's file or module that plays in arena's own process, as `--in-process` asks."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager
from pathlib import Path
from typing import Any

from arena.game.game import Game
from arena.game.values import World
from arena.plugins.loading import load_plugin
from arena.plugins.plugin import ClassPlugin, Terms
from arena.plugins.specs import Spec
from arena.usercode.streams import as_a_script


class InProcessPlugin(ClassPlugin):
    """It has what its child process would give it: its own folder, and its own helper modules."""

    def __init__(self, spec: Spec) -> None:
        self._folder = spec.working_folder()
        with chdir(self._folder), as_a_script(spec.program()):
            loaded = load_plugin(spec, private=True)
        super().__init__(loaded.role, loaded.name, loaded.cls, loaded.options, loaded.source)

    def terms(self, game: Game) -> Terms:
        with chdir(self._folder):
            return super().terms(game)

    @contextmanager
    def start(self, game: Game, seed: int, world: World | None) -> Iterator[Any]:
        with ExitStack() as stack:
            with chdir(self._folder):
                player = stack.enter_context(super().start(game, seed, world))
            yield _PlayerInFolder(player, self._folder)


class _PlayerInFolder:
    """Changes to a folder for each of a player's moves, as its opponent may need another one."""

    def __init__(self, player: Any, folder: Path) -> None:
        self._player, self._folder = player, folder

    def predict(self, query: Any) -> Any:
        with chdir(self._folder):
            return self._player.predict(query)

    def observe(self, query: Any, outcome: Any) -> None:
        with chdir(self._folder):
            self._player.observe(query, outcome)

    def play(self, match: Any) -> None:
        with chdir(self._folder):
            self._player.play(match)
