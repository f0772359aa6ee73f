"""A plugin in a child process: arena's side of the protocol. It trusts nothing that it reads.

During a match a proxy takes the player's place, and turns each call into messages.
"""

import shlex
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

from arena.game import ANY_GAME, GAMES, Game, Outcome, Query, World, validation, with_its_rule
from arena.plugins import plugin
from arena.plugins.base import DistantLearner, Match, Rehearsal, RehearsalOver
from arena.plugins.blame import REFUSALS, Accident, Shortage, confirmed_accident
from arena.plugins.plugin import Plugin, Terms
from arena.plugins.specs import Limits, Spec
from arena.processes.channel import Message
from arena.processes.child import Child, Deadline, program_child, python_child
from arena.referee import Inconsistent, Undecided
from arena.support import Broken, CannotStart, Fault, InputError, brief
from arena.support.errors import BROKEN_KEYS, MachineError, Malformed
from arena.support.faults import ADVICE, DEEDS
from arena.usercode.sources import program_files, python_sources

PROTOCOL = 1

_ROUND_MOVES = ("ask", "reveal", "contradict")
_QUESTIONS = ("allows", "another_outcome", "witness")
_MOVES = (*_ROUND_MOVES, *_QUESTIONS, "rehearse", "peek", "fingerprint", "done")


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
        if role not in plugin.ROLES or about.get("role", role) != role:
            raise InputError(f"'{self.name}' says that its role is {brief(about['role'])}")
        self.role = role
        games = ANY_GAME if about.get("any_game") or self.failure else about.get("games", GAMES)
        self.games = plugin.declared_games(games, f"{role} '{self.name}'")
        self.tags = plugin.declared_tags(about.get("tags"))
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
            promise = plugin.PROMISES[self.role]
            self._terms[game] = Terms(
                str(answer["declines"]) if answer.get("declines") else None,
                plugin.declared_count(answer.get(promise), promise),
                plugin.declared_count(answer.get("round_limit"), "round_limit"),
                plugin.declared_risk(answer.get("risk")),
            )
        return self._terms[game]

    @contextmanager
    def start(self, game: Game, seed: int, world: World | None) -> Iterator[Any]:
        try:
            child = self._idle_child()
            request: Message = {"type": "start", "game": self._described(game), "seed": seed}
            if world is not None:
                request["world"] = validation.world_to_json(world)
            if self._has_played and self._limits.reuse == "reloaded":
                request["reload"] = True
            self._ask(request, game)
            self._has_played = True
            is_python = self._spec.kind != "exec"
            proxy = _LearnerProxy if self.role == "learner" else _AdversaryProxy
            player = proxy(child, game, self._limits, is_python)
            yield player
        except BaseException:
            self.close(graceful=False)
            raise
        if self._limits.reuse == "never" or not is_python or not player.stand_down():
            self.close()

    def _described(self, game: Game) -> Message:
        return game.to_json() if self._spec.kind == "exec" else with_its_rule(game)

    def understudy(self) -> "ChildPlugin":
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
            self._child = self._launch()
            self._has_played = False
            self._about = self._ask(request)
        return self._child

    def _launch(self) -> Child:
        limits, command = self._limits, self._spec.target
        if self._spec.kind != "exec":
            program = ["arena.plugins.protocol.child_main"]
            return python_child(program, limits.megabytes, limits.echo, fork=True)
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
            return _unless_error(answer, self._spec.kind != "exec", game)
        except BaseException as error:
            self.close(graceful=False)
            if isinstance(error, Shortage):  # It may end a whole run, so say whose it was.
                raise MachineError(f"while '{self.name}' was starting, {error}") from None
            raise


def command_words(command: str, windows: bool) -> list[str]:
    """Split a command into words.

    On Windows a backslash escapes nothing. In that mode `shlex` leaves the quotes on a word.
    """
    words = shlex.split(command, posix=not windows)
    return [word.strip('"') for word in words] if windows else words


def _unless_error(answer: Message, is_python: bool, game: Game | None) -> Message:
    """Return a child's answer, or raise the failure that it reports.

    Python's wrapper may add that the failure was an accident. That is checked here, out of the
    player's reach, and if it is not borne out the failure is the player's fault.
    """
    if "error" not in answer:
        return answer
    if is_python and (accident := confirmed_accident(answer.get("accident"), game)):
        raise accident
    during = answer.get("during")
    move = during if during in _ROUND_MOVES else None
    cause, detail = str(answer["error"])[:1_000], str(answer.get("detail") or "")[-10_000:]
    kind, advice, raised = str(answer.get("kind")), str(answer.get("advice")), answer.get("raised")
    if is_python and kind in DEEDS:
        error = None if raised is None else str(raised)[:100]
        raise Fault(cause, detail, move, kind, error, advice if advice in ADVICE else None)
    raise Fault(cause, detail, move)


def _required(answer: Message, key: str, kind: type = object) -> Any:
    if key not in answer:
        raise Malformed(f"the key '{key}' is missing from {brief(answer)}")
    if not isinstance(answer[key], kind):
        raise Malformed(f"expected a {kind.__name__} of {key}, not {brief(answer[key])}")
    return answer[key]


class _Proxy:
    _role: str

    def __init__(self, child: Child, game: Game, limits: Limits, is_python: bool) -> None:
        self._child, self._game, self._is_python = child, game, is_python
        self._seconds, self._match_seconds = limits.move_seconds, limits.match_seconds
        self._waited = 0.0  # the seconds that we have waited for it in this match
        self._in_step = True  # whether it has answered all that it was asked

    def _move_deadline(self, spent: float = 0) -> Deadline | None:
        return self._child.deadline(self._seconds, "for a move", spent)

    def _send(self, message: Message, spent: float = 0) -> None:
        self._child.send(message, self._move_deadline(spent))

    def _receive(self, spent: float = 0) -> Message:
        """Return the child's next answer. It has already `spent` some of its time for this move."""
        self._in_step = False
        started = self._child.clock.now()
        match_deadline = self._child.deadline(self._match_seconds, "for the match", self._waited)
        deadlines = filter(None, (match_deadline, self._move_deadline(spent)))
        answer = self._child.receive(min(deadlines, default=None))
        try:
            answer = _unless_error(answer, self._is_python, self._game)
        except Accident as accident:
            accident.role = self._role
            raise
        self._waited += self._child.clock.now() - started
        self._in_step = True
        return answer

    def stand_down(self) -> bool:
        """Make the child ready for another match, and say whether that worked."""
        return self._in_step


class _LearnerProxy(_Proxy, DistantLearner):
    """Does not wait for the answer to `observe`, so the child learns while the adversary thinks."""

    _role = "learner"
    _observing = False

    def predict(self, query: Query) -> Outcome:
        self._keys = validation.query_to_json(query)
        answer = self._request({"type": "predict"} | self._keys)
        try:
            return validation.outcome_from_json(self._game, query, _required(answer, "prediction"))
        except Malformed as error:
            raise Fault.malformed(error) from None

    def predict_each(self, queries: Sequence[Query]) -> list[Outcome]:
        if not self._is_python:
            return [self.predict(query) for query in queries]
        asked = list(map(validation.query_to_json, queries))
        answer = self._request({"type": "peek", "queries": asked})
        pairs = zip(queries, answer["predictions"], strict=True)
        return [validation.outcome_from_json(self._game, query, shown) for query, shown in pairs]

    def fingerprint(self, most_values: int) -> str | None:
        if not self._is_python:
            return None
        answer = self._request({"type": "fingerprint", "most_values": most_values})
        digest = answer.get("fingerprint")
        return digest if isinstance(digest, str) else None

    def _request(self, message: Message) -> Message:
        self._send(message)
        self.catch_up()
        return self._receive()

    def observe(self, query: Query, outcome: Outcome) -> None:
        shown = {"outcome": validation.outcome_to_json(self._game, outcome)}
        self._send({"type": "observe"} | self._keys | shown)
        self._observing = True

    def catch_up(self) -> None:
        if self._observing:
            self._observing = False
            try:
                self._receive()
            except Fault as fault:
                raise Fault(fault.cause, fault.detail, "observe", fault.kind, fault.error) from None

    def stand_down(self) -> bool:
        with suppress(Fault):
            self.catch_up()
        return self._in_step


class _AdversaryProxy(_Proxy):
    _role = "adversary"
    _playing = False

    def play(self, match: Match) -> None:
        self._playing, self._match = True, match
        self._asked: dict[Match, Query] = {}
        self._rehearsals: dict[int, Rehearsal] = {}
        self._opened = 0
        reply: Message = {"type": "play"}
        now = self._child.clock.now
        since = now()  # when its present move began
        has_lost_a_rehearsal = False
        while True:
            self._send(reply, now() - since)
            answer = self._receive(now() - since)
            received = now()
            move, in_rehearsal = answer.get("move"), answer.get("rehearsal") is not None
            if move == "done" and not in_rehearsal:
                break
            try:
                reply = self._rehearse(answer) if in_rehearsal else self._carry_out(match, answer)
            except Malformed as error:
                raise Fault.malformed(error, move if move in _MOVES else None) from None
            has_lost_a_rehearsal |= reply["type"] == "over" and move != "done"
            # Only a real round restarts its clock, or a loop of other moves would never end.
            if in_rehearsal or move == "rehearse":
                since += now() - received  # the learner's time is not the adversary's
            elif move in _ROUND_MOVES:
                since = now()
        self._playing = False
        if self._is_python and "stranded" in answer:
            if not has_lost_a_rehearsal:
                raise Fault("raised RehearsalOver, though no rehearsal had ended", kind="crash")
            raise RehearsalOver(str(answer["stranded"]))

    def _rehearse(self, answer: Message) -> Message:
        number = answer["rehearsal"]
        if type(number) is not int or number not in self._rehearsals:
            return {"type": "over", "message": f"no rehearsal {brief(number)} is open"}
        rehearsal = self._rehearsals[number]
        try:
            if answer.get("move") != "done":
                return self._carry_out(rehearsal, answer)
            reply = {"type": "over", "message": "it was closed"}
        except (RehearsalOver, InputError) as over:
            reply = {"type": "over", "message": str(over)}
        except (Inconsistent, Undecided):
            reply = {"type": "over", "message": "the referee did not accept its last round"}
        self._rehearsals.pop(number).close()
        self._asked.pop(rehearsal, None)
        return reply

    def _carry_out(self, match: Match, answer: Message) -> Message:
        game, move = self._game, _required(answer, "move")
        if move not in _MOVES:
            raise Malformed(f"{brief(move)} is none of the moves {', '.join(_MOVES)}")
        if move == "rehearse":
            return self._open_rehearsal()
        if move == "peek":
            return {"type": "predictions", "predictions": self._peek(match, answer)}
        if move == "fingerprint":
            if not isinstance(match, Rehearsal):
                raise Malformed("only a rehearsal gives a fingerprint")
            return {"type": "fingerprint", "fingerprint": match.fingerprint()}
        if move == "witness":
            return {"type": "witness", "world": validation.world_to_json(match.witness())}
        if move == "reveal":
            query = self._asked.get(match) or Query([0])
            match.reveal(validation.outcome_from_json(game, query, _required(answer, "outcome")))
            return {"type": "accepted"}
        query = validation.query_from_json(game, answer)
        if move in ("allows", "another_outcome"):
            outcome = validation.outcome_from_json(game, query, _required(answer, "outcome"))
            if move == "allows":
                return {"type": "allowed", "allowed": match.allows(query, outcome)}
            other = match.another_outcome(query, outcome)
            written = None if other is None else validation.outcome_to_json(game, other)
            return {"type": "outcome", "outcome": written}
        self._asked[match] = query
        if move == "ask":
            prediction = validation.outcome_to_json(game, match.ask(query))
            return {"type": "prediction", "prediction": prediction}
        shown = _required(answer, "outcomes", list)
        offered = [validation.outcome_from_json(game, query, each) for each in shown]
        chosen = match.contradict(query, offered)
        return {"type": "revealed", "outcome": validation.outcome_to_json(game, chosen)}

    def _open_rehearsal(self) -> Message:
        try:
            rehearsal = self._match.rehearse()
        except RehearsalOver as over:
            return {"type": "over", "message": str(over)}
        self._opened += 1
        self._rehearsals[self._opened] = rehearsal
        return {"type": "rehearsal", "rehearsal": self._opened, "tags": rehearsal.tags}

    def _peek(self, match: Match, answer: Message) -> list[Any]:
        if not isinstance(match, Rehearsal):
            raise Malformed("only a rehearsal allows a peek")
        listed = _required(answer, "queries", list)
        if not all(isinstance(keys, dict) for keys in listed):
            raise Malformed(f"each query must be an object, not as in {brief(listed)}")
        queries = [validation.query_from_json(self._game, keys) for keys in listed]
        return [validation.outcome_to_json(self._game, guess) for guess in match.peek(queries)]

    def stand_down(self) -> bool:
        if self._in_step and self._playing:
            with suppress(Fault):
                self._send({"type": "stop"})
                self._receive()
        return self._in_step
