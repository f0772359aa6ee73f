"""A plugin in a child process: arena's side of the protocol. It trusts nothing that it reads."""

from __future__ import annotations

import shlex
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from time import monotonic
from typing import Any

from arena.game import moves
from arena.game.game import Game
from arena.game.rules import GAMES
from arena.game.values import Outcome, Query, World
from arena.plugins.base import LateObserver, Match
from arena.plugins.faults import Broken, Fault
from arena.plugins.plugin import PROMISES, ROLES, Plugin, Terms, declared_count, declared_games
from arena.plugins.process import Child, python_child
from arena.plugins.sources import python_sources
from arena.plugins.specs import Limits, Spec
from arena.support.errors import InputError, Malformed, brief

PROTOCOL = 1
_MOVE = "for a move"

Message = dict[str, Any]


class ChildPlugin(Plugin):
    """The child that answers questions about the plugin plays its next match, and only that."""

    def __init__(self, spec: Spec, limits: Limits) -> None:
        self.name, self._spec, self._limits = spec.text, spec, limits
        self._child: Child | None = None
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
        self.games = declared_games(about.get("games", GAMES), f"{role} '{self.name}'")
        self.summary = str(about.get("summary", ""))
        self.takes_world = bool(about.get("takes_world", self.failure is not None))

    def terms(self, game: Game) -> Terms:
        if self.failure:
            raise self.failure
        if game not in self._terms:
            self._idle_child()
            answer = self._ask({"type": "terms", "game": game.to_json()})
            self._terms[game] = Terms(
                str(answer["declines"]) if answer.get("declines") else None,
                declared_count(answer.get(PROMISES[self.role]), PROMISES[self.role]),
                declared_count(answer.get("round_limit"), "round_limit"),
            )
        return self._terms[game]

    @contextmanager
    def start(self, game: Game, seed: int, world: World | None) -> Iterator[Any]:
        try:
            child = self._idle_child()
            request = {"type": "start", "game": game.to_json(), "seed": seed}
            self._ask(request | ({"world": world.to_json()} if world else {}))
            player = _PLAYERS[self.role](child, game, self._limits.move_seconds)
            yield player
        except BaseException:
            self.close(graceful=False)
            raise
        if not (self._limits.reuse and self._spec.kind != "exec" and player.stand_down()):
            self.close()

    def sources(self) -> list[Path]:
        if self._spec.kind != "exec":
            source = self._about.get("source")
            return python_sources(Path(source)) if source else []
        words = shlex.split(self._spec.target, posix=sys.platform != "win32")
        paths = [Path(shutil.which(words[0]) or words[0]), *map(Path, words[1:])]
        files = []
        for path in paths:
            with suppress(OSError):  # a word may be too long for a file's name
                if path.is_file():
                    files += python_sources(path) if path.suffix == ".py" else [path]
        return files

    def close(self, graceful: bool = True) -> None:
        child, self._child = self._child, None
        if child:
            child.close(graceful)

    def _idle_child(self) -> Child:
        if self._child is None:
            spec = self._spec
            hello = {"type": "hello", "protocol": PROTOCOL, "role": spec.role}
            request: Message = hello | {"options": spec.options}
            if spec.kind != "exec":
                keys = ("text", "kind", "target", "attribute")
                request["python"] = {key: getattr(spec, key) for key in keys}
            self._child = child = self._launch()
            self._about = self._ask(request)
            return child
        return self._child

    def _launch(self) -> Child:
        limits, command = self._limits, self._spec.target
        if self._spec.kind != "exec":
            return python_child("arena.plugins.child", limits.megabytes, limits.echo)
        try:
            words = command if sys.platform == "win32" else shlex.split(command)
            return Child(words, limits.megabytes, limits.echo)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"'{self.name}' cannot be started: {cause}") from None

    def _ask(self, request: Message) -> Message:
        assert self._child is not None
        try:
            answer = self._child.exchange(request, self._limits.startup_seconds, "to start")
            if "refuses" in answer:
                raise (Broken if answer.get("broken") else InputError)(str(answer["refuses"]))
            return _unless_error(answer)
        except BaseException:
            self.close(graceful=False)
            raise


def _unless_error(answer: Message) -> Message:
    if "error" in answer:
        during = answer.get("during")
        move = during if during in ("ask", "reveal", "contradict") else None
        raise Fault(str(answer["error"])[:1_000], str(answer.get("detail") or "")[-10_000:], move)
    return answer


def _required(answer: Message, key: str) -> Any:
    if key not in answer:
        raise Malformed(f"the key '{key}' is missing from {brief(answer)}")
    return answer[key]


class _Remote:
    def __init__(self, child: Child, game: Game, seconds: float) -> None:
        self._child, self._game, self._seconds = child, game, seconds
        self._sound = True

    def _exchange(self, message: Message, since: float | None = None) -> Message:
        self._child.send(message, self._seconds, _MOVE, since)
        return self._receive(since)

    def _receive(self, since: float | None = None) -> Message:
        self._sound = False
        answer = _unless_error(self._child.receive(self._seconds, _MOVE, since))
        self._sound = True
        return answer

    def stand_down(self) -> bool:
        """Readies the child for another match, and says whether that worked."""
        return self._sound


class _RemoteLearner(_Remote, LateObserver):
    """Does not wait for the answer to `observe`, so the child learns while the adversary thinks."""

    _observing = False

    def predict(self, query: Query) -> Outcome:
        self._keys = moves.query_to_json(query)
        self._child.send({"type": "predict"} | self._keys, self._seconds, _MOVE)
        self.catch_up()
        answer = self._receive()
        try:
            return moves.outcome_from_json(self._game, query, _required(answer, "prediction"))
        except Malformed as error:
            raise Fault.malformed(error) from None

    def observe(self, query: Query, outcome: Outcome) -> None:
        shown = {"outcome": moves.outcome_to_json(self._game, outcome)}
        self._child.send({"type": "observe"} | self._keys | shown, self._seconds, _MOVE)
        self._observing = True

    def catch_up(self) -> None:
        if self._observing:
            self._observing = False
            try:
                self._receive()
            except Fault as fault:
                raise Fault(fault.cause, fault.detail, "observe") from None


class _RemoteAdversary(_Remote):
    _playing = False

    def play(self, match: Match) -> None:
        self._playing, self._query = True, Query([0])
        reply: Message = {"type": "play"}
        since = monotonic()
        while (answer := self._exchange(reply, since)).get("move") != "done":
            move = answer.get("move")
            try:
                reply = self._carry_out(match, answer)
            except Malformed as error:
                raise Fault.malformed(error, move if move in _MOVES else None) from None
            # Questions to the referee stop no clock, or a loop of them would never end.
            if move not in ("allows", "witness"):
                since = monotonic()
        self._playing = False

    def _carry_out(self, match: Match, answer: Message) -> Message:
        game, move = self._game, _required(answer, "move")
        if move not in _MOVES:
            raise Malformed(f"{brief(move)} is none of the moves {', '.join(_MOVES)}")
        if move == "witness":
            return {"type": "witness", "world": match.witness().to_json()}
        if move == "reveal":
            match.reveal(moves.outcome_from_json(game, self._query, _required(answer, "outcome")))
            return {"type": "accepted"}
        query = moves.query_from_json(game, answer)
        if move == "allows":
            outcome = moves.outcome_from_json(game, query, _required(answer, "outcome"))
            return {"type": "allowed", "allowed": match.allows(query, outcome)}
        self._query = query
        if move == "ask":
            return {
                "type": "prediction",
                "prediction": moves.outcome_to_json(game, match.ask(query)),
            }
        if not isinstance(shown := _required(answer, "outcomes"), list):
            raise Malformed(f"expected a list of outcomes, not {brief(shown)}")
        chosen = match.contradict(query, [moves.outcome_from_json(game, query, s) for s in shown])
        return {"type": "revealed", "outcome": moves.outcome_to_json(game, chosen)}

    def stand_down(self) -> bool:
        if self._sound and self._playing:
            with suppress(Fault):
                self._exchange({"type": "stop"})
        return self._sound


_MOVES = ("ask", "reveal", "contradict", "allows", "witness", "done")
_PLAYERS = {"learner": _RemoteLearner, "adversary": _RemoteAdversary}
