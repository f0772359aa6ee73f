"""A plugin in a child process: arena's side of the protocol. It trusts nothing that it reads."""

from __future__ import annotations

import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

from arena.game.game import Game
from arena.game.registry import ANY_GAME, GAMES
from arena.game.serialization import with_its_rule
from arena.game.validation import world_to_json
from arena.game.values import World
from arena.plugins.blame import REFUSALS, Shortage
from arena.plugins.plugin import (
    PROMISES,
    ROLES,
    Plugin,
    Terms,
    declared_count,
    declared_games,
    declared_risk,
    declared_tags,
)
from arena.plugins.protocol.proxies import PROXIES, unless_error
from arena.plugins.specs import Limits, Spec
from arena.processes.channel import Message
from arena.processes.child import Child, program_child, python_child
from arena.support.errors import BROKEN_KEYS, Broken, InputError, MachineError, brief
from arena.support.faults import Fault
from arena.support.machine import CannotStart
from arena.usercode.programs import program_files
from arena.usercode.sources import python_sources

PROTOCOL = 1


class ChildPlugin(Plugin):
    """A plugin that runs in a child process.

    The child that answered questions about the plugin also plays its next match. Each later match
    gets a new child, unless the limits allow one to be used again.
    """

    def __init__(self, spec: Spec, limits: Limits) -> None:
        self.name, self._spec, self._limits = spec.text, spec, limits
        self.match_seconds = limits.match_seconds
        self._has_played = False  # Whether the present child has played a match.
        self._child: Child | None = None
        self._earlier_seconds = 0.0  # the processor time of the children that have been closed
        self._terms: dict[Game, Terms] = {}
        self._about: Message = {}
        try:
            self._idle_child()
        except Fault as fault:
            self.failure = fault
        try:
            self._describe()
        except InputError:
            self.close()
            raise

    def _describe(self) -> None:
        about = self._about
        role = self._spec.role or about.get("role", "learner")
        if role not in ROLES or about.get("role", role) != role:
            raise InputError(f"'{self.name}' says that its role is {brief(about['role'])}")
        self.role = role
        games = ANY_GAME if about.get("any_game") or self.failure else about.get("games", GAMES)
        self.games = declared_games(games, f"{role} '{self.name}'")
        self.tags = declared_tags(about.get("tags"))
        if self._spec.kind != "exec":
            self.slips = tuple(map(str, about.get("slips", ())))
        self.summary = str(about.get("summary", ""))
        self.takes_world = bool(about.get("takes_world", self.failure is not None))

    def terms(self, game: Game) -> Terms:
        if self.failure:
            raise self.failure
        if game not in self._terms:
            self._idle_child()
            answer = self._ask({"type": "terms", "game": self._described(game)}, game)
            self._terms[game] = Terms(
                str(answer["declines"]) if answer.get("declines") else None,
                declared_count(answer.get(PROMISES[self.role]), PROMISES[self.role]),
                declared_count(answer.get("round_limit"), "round_limit"),
                declared_risk(answer.get("risk")),
            )
        return self._terms[game]

    @contextmanager
    def start(self, game: Game, seed: int, world: World | None) -> Iterator[Any]:
        try:
            child = self._idle_child()
            request: Message = {"type": "start", "game": self._described(game), "seed": seed}
            if world is not None:
                request["world"] = world_to_json(world)
            if self._has_played and self._limits.reuse == "reloaded":
                request["reload"] = True
            self._ask(request, game)
            self._has_played = True
            is_python = self._spec.kind != "exec"
            player = PROXIES[self.role](child, game, self._limits, is_python)
            yield player
        except BaseException:
            self.close(graceful=False)
            raise
        if self._limits.reuse == "never" or not is_python or not player.stand_down():
            self.close()

    def _described(self, game: Game) -> Message:
        return game.to_json() if self._spec.kind == "exec" else with_its_rule(game)

    def understudy(self) -> ChildPlugin:
        other = copy(self)
        other._child, other._earlier_seconds = None, 0.0
        other._limits = replace(self._limits, reuse="reloaded", echo=False)
        return other

    def processor_seconds(self) -> float:
        if self._child is None or not self.match_seconds:
            return self._earlier_seconds
        return self._earlier_seconds + self._child.processor_seconds()

    def sources(self) -> list[Path]:
        if self._spec.kind != "exec":
            source = self._about.get("source")
            return python_sources(Path(source)) if source else []
        return program_files(command_words(self._spec.target, windows=sys.platform == "win32"))

    def close(self, graceful: bool = True) -> None:
        self._earlier_seconds = self.processor_seconds()
        child, self._child = self._child, None
        if child:
            child.close(graceful)

    def dismiss(self) -> None:
        self.close(graceful=False)

    def _idle_child(self) -> Child:
        if self._child is None:
            spec = self._spec
            hello = {"type": "hello", "protocol": PROTOCOL, "role": spec.role}
            request: Message = hello | {"options": spec.options}
            if spec.kind != "exec":
                keys = ("text", "kind", "target", "attribute", "cwd", "path")
                request["python"] = {key: getattr(spec, key) for key in keys}
            self._child = child = self._launch()
            self._has_played = False
            self._about = self._ask(request)
            return child
        return self._child

    def _launch(self) -> Child:
        limits, command = self._limits, self._spec.target
        if self._spec.kind != "exec":
            return python_child(
                ["arena.plugins.protocol.child_main"], limits.megabytes, limits.echo, fork=True
            )
        try:
            words = command if sys.platform == "win32" else shlex.split(command)
            return program_child(words, limits.megabytes, limits.echo)
        except CannotStart:
            raise
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"'{self.name}' cannot be started: {cause}") from None

    def _ask(self, request: Message, game: Game | None = None) -> Message:
        assert self._child is not None
        try:
            answer = self._child.exchange(request, self._limits.startup_seconds, "to start")
            if "refuses" in answer and request["type"] != "terms":
                refusal = REFUSALS.get(str(answer.get("kind")), InputError)(str(answer["refuses"]))
                if isinstance(refusal, Broken):
                    refusal.advice, refusal.raised, refusal.line = map(answer.get, BROKEN_KEYS)
                raise refusal
            return unless_error(answer, self._spec.kind != "exec", game)
        except BaseException as error:
            self.close(graceful=False)
            if isinstance(error, Shortage):  # It may end a whole run, so say whose it was.
                raise MachineError(f"while '{self.name}' was starting, {error}") from None
            raise


def command_words(command: str, windows: bool) -> list[str]:
    """Split a command into words.

    On Windows a backslash escapes nothing. In that mode `shlex` leaves the quotes on a word.
    """
    return [
        word.strip('"') if windows else word for word in shlex.split(command, posix=not windows)
    ]
