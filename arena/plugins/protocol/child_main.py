"""The program in which a Python plugin runs: the child's side of the protocol."""

from __future__ import annotations

import os
import sys
from contextlib import ExitStack
from importlib import import_module
from time import perf_counter

from arena.game import validation
from arena.game.registry import plays_any_game
from arena.game.rule import RuleError
from arena.game.serialization import sent_game
from arena.game.values import Query
from arena.plugins.base import RehearsalOver
from arena.plugins.blame import accident_report, is_made_up
from arena.plugins.learner_state import fingerprint
from arena.plugins.loading import load_plugin
from arena.plugins.plugin import PROMISES, ClassPlugin
from arena.plugins.protocol.remote_match import Message, RemoteMatch, error_message
from arena.plugins.specs import Spec
from arena.processes.channel import Channel
from arena.support.errors import InputError, Malformed
from arena.support.faults import Fault
from arena.support.seeds import seed_globals
from arena.usercode.streams import begin_as_a_script

_QUICK_SECONDS = 0.05


class Server:
    """Answers each request with one line."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._seat = ExitStack()

    def hello(self, request: Message) -> Message:
        self._spec = Spec(role=request["role"], options=request["options"], **request["python"])
        plugin = self._load(anew=False)
        about: Message = {"role": plugin.role, "games": plugin.games, "summary": plugin.summary}
        about["any_game"] = plays_any_game(plugin.games)
        source = plugin.source and str(plugin.source)
        return about | {"takes_world": plugin.takes_world, "tags": plugin.tags, "source": source}

    def _load(self, anew: bool) -> ClassPlugin:
        os.chdir(self._spec.working_folder())
        begin_as_a_script(self._spec.program())
        seed_globals(0)
        started = perf_counter()
        self._plugin = load_plugin(self._spec, anew)
        # A plugin that is slow to load is not loaded again for each rehearsal. The first load
        # does not count, since it also imports the plugin's libraries.
        self._reloads = not anew or perf_counter() - started < _QUICK_SECONDS
        return self._plugin

    def terms(self, request: Message) -> Message:
        terms = self._plugin.terms(sent_game(request["game"]))
        promise = {PROMISES[self._plugin.role]: terms.promise, "risk": terms.risk}
        return promise | {"declines": terms.declined, "round_limit": terms.round_limit}

    def start(self, request: Message) -> Message:
        self._game = sent_game(request["game"])
        world = validation.world_from_json(request["world"]) if "world" in request else None
        self._seat.close()
        if request.get("reload") and self._reloads:
            self._load(anew=True)
        seed_globals(request["seed"])
        seat = self._plugin.start(self._game, request["seed"], world)
        self._player = self._seat.enter_context(seat)
        return {}

    def predict(self, request: Message) -> Message:
        self._query = Query(request["buyers"], request.get("prices"))
        guess = self._player.predict(self._query)
        try:
            prediction = validation.check_outcome(self._game, self._query, guess)
        except Malformed as error:
            raise Fault.malformed(error) from None
        return {"prediction": validation.outcome_to_json(self._game, prediction)}

    def peek(self, request: Message) -> Message:
        return {"predictions": [self.predict(keys)["prediction"] for keys in request["queries"]]}

    def fingerprint(self, request: Message) -> Message:
        return {"fingerprint": fingerprint(self._player)}

    def observe(self, request: Message) -> Message:
        outcome = validation.outcome_from_json(self._game, self._query, request["outcome"])
        self._player.observe(self._query, outcome)
        return {}

    def play(self, request: Message) -> Message:
        match = RemoteMatch(self._game, self._channel)
        try:
            self._player.play(match)
        except RehearsalOver as over:
            if is_made_up(over) and not match.over:
                raise
            return {"move": "done", "stranded": str(over)}
        except BaseException:
            if not match.over:
                raise
        return {"move": "done"}


def _failure(error: BaseException, request: Message) -> Message:
    """Return the answer to a request that raised `error`."""
    is_refusal = isinstance(error, InputError) and not isinstance(error, RuleError)
    if is_refusal and request["type"] in ("hello", "start"):
        return {"refuses": str(error), "kind": type(error).__name__}
    return error_message(Fault.from_exception(error)) | {"accident": accident_report(error)}


def main() -> None:
    sys.dont_write_bytecode = True  # This leaves no __pycache__ beside a user's files.
    # Every match needs NumPy. Until the channel says that we are ready, a failure is no player's.
    import_module("numpy.random")
    channel = Channel()
    server = Server(channel)
    while request := channel.receive():
        try:
            answer = getattr(server, request["type"])(request)
        except BaseException as error:
            answer = _failure(error, request)
        try:
            channel.send(answer)
        except BrokenPipeError:
            return


if __name__ == "__main__":
    main()
