"""The program in which a Python plugin runs: the child's side of the protocol."""

import os
import sys
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from importlib import import_module
from time import process_time
from typing import Any, NoReturn, TypeVar

from arena.game import AnyWorld, Game, Outcome, Query, QueryLike, RuleError, sent_game, validation
from arena.game.registry import plays_any_game
from arena.game.values import OutcomeLike
from arena.plugins.base import Match, MatchOver, Rehearsal, RehearsalOver
from arena.plugins.blame import accident_report, is_made_up
from arena.plugins.discovery import load_plugin
from arena.plugins.learner_state import state_digest
from arena.plugins.plugin import PROMISES, ClassPlugin
from arena.plugins.specs import Spec
from arena.processes.channel import Channel, Message
from arena.referee import Ledger
from arena.support import Broken, Budget, Fault, InputError
from arena.support.errors import BROKEN_KEYS, Malformed
from arena.support.seeds import seed_globals
from arena.usercode.importing import begin_as_a_script

Checked = TypeVar("Checked")

_QUICK_SECONDS = 0.05  # of processor time, which a busy machine does not change
_LONGEST_WAIT = 1.0


def error_message(fault: Fault) -> Message:
    message = {"error": fault.cause, "detail": fault.detail, "during": fault.move}
    return message | {"kind": fault.kind, "raised": fault.error, "advice": fault.advice}


class RemoteMatch(Match):
    """Checks each move, sends it to arena, and waits for the reply."""

    def __init__(self, game: Game, channel: Channel) -> None:
        self._game, self._channel = game, channel
        self._query: Query | None = None
        self.over = False

    def ask(self, buyers: QueryLike, prices: Iterable[int] | None = None) -> Outcome:
        self._query = query = self._checked("ask", validation.asked_query, buyers, prices)
        answer = self._move("ask", validation.query_to_json(query))
        return validation.outcome_from_json(self._game, query, answer["prediction"])

    def reveal(self, outcome: OutcomeLike) -> None:
        query, self._query = self._query, None
        if query is None:
            self._forfeit("reveal", Malformed("no query has been asked"))
        self._reveal(query, self._checked("reveal", validation.check_outcome, query, outcome))

    def _reveal(self, query: Query, truth: Outcome) -> None:
        self._move("reveal", {"outcome": validation.outcome_to_json(self._game, truth)})

    def allows(self, query: QueryLike, outcome: OutcomeLike) -> bool:
        asked = validation.check_query(self._game, query)
        return bool(self._consult("allows", asked, outcome)["allowed"])

    def another_outcome(self, query: QueryLike, outcome: OutcomeLike) -> Outcome | None:
        asked = validation.check_query(self._game, query)
        other = self._consult("another_outcome", asked, outcome)["outcome"]
        return None if other is None else validation.outcome_from_json(self._game, asked, other)

    def _consult(self, move: str, query: Query, outcome: OutcomeLike) -> Message:
        checked = validation.check_outcome(self._game, query, outcome)
        shown = validation.outcome_to_json(self._game, checked)
        return self._move(move, validation.query_to_json(query) | {"outcome": shown})

    def witness(self) -> AnyWorld:
        return validation.world_from_json(self._move("witness", {})["world"])

    def contradict(
        self,
        buyers: QueryLike,
        outcomes: Iterable[OutcomeLike],
        prices: Iterable[int] | None = None,
    ) -> Outcome:
        query = self._checked("ask", validation.asked_query, buyers, prices)
        offered = self._checked("contradict", validation.offered_outcomes, query, outcomes)
        return self._contradict(query, offered)

    def _contradict(self, query: Query, offered: list[Outcome]) -> Outcome:
        shown = [validation.outcome_to_json(self._game, outcome) for outcome in offered]
        answer = self._move("contradict", validation.query_to_json(query) | {"outcomes": shown})
        return offered[shown.index(answer["outcome"])]

    def rehearse(self) -> Rehearsal:
        return RemoteRehearsal(self, self._move("rehearse", {}))

    def _move(self, move: str, keys: Message) -> Message:
        if not self.over:
            self._channel.send({"move": move} | keys)
            answer = self._channel.receive()
            if answer and answer["type"] == "over":
                raise RehearsalOver(answer["message"])
            if answer and answer["type"] != "stop":
                return answer
            self.over = True
        raise MatchOver

    def _checked(self, move: str, check: Callable[..., Checked], *parts: Any) -> Checked:
        try:
            return check(self._game, *parts)
        except Malformed as error:
            self._forfeit(move, error)

    def _forfeit(self, move: str, error: Malformed) -> NoReturn:
        """Report the fault and exit, so that the plugin cannot catch an exception and play on."""
        self._channel.send(error_message(Fault.malformed(error, move)))
        os._exit(1)


class RemoteRehearsal(RemoteMatch, Rehearsal):
    """A rehearsal with a ledger of its own, so that a lie raises Inconsistent in the child too."""

    def __init__(self, real: RemoteMatch, opened: Message) -> None:
        super().__init__(real._game, real._channel)
        self._real, self._number, self.tags = real, opened["rehearsal"], tuple(opened["tags"])
        self._ledger = Ledger(self._game)

    def peek(self, queries: Iterable[QueryLike]) -> list[Outcome]:
        asked = [validation.check_query(self._game, query) for query in queries]
        answer = self._move("peek", {"queries": list(map(validation.query_to_json, asked))})
        pairs = zip(asked, answer["predictions"], strict=True)
        return [validation.outcome_from_json(self._game, query, shown) for query, shown in pairs]

    def fingerprint(self) -> str | None:
        digest: str | None = self._move("fingerprint", {})["fingerprint"]
        return digest

    def rehearse(self) -> Rehearsal:
        return self._real.rehearse()

    def close(self) -> None:
        with suppress(RehearsalOver):
            self._move("done", {})

    def _reveal(self, query: Query, truth: Outcome) -> None:
        try:
            self._ledger.record(query, truth)
        except Exception:
            self.close()
            raise
        super()._reveal(query, truth)

    def _contradict(self, query: Query, offered: list[Outcome]) -> Outcome:
        if not any(self._ledger.allows(query, outcome) for outcome in offered):
            self._reveal(query, offered[0])
        chosen = super()._contradict(query, offered)
        self._ledger.record(query, chosen)
        return chosen

    def _move(self, move: str, keys: Message) -> Message:
        return self._real._move(move, keys | {"rehearsal": self._number})

    def _forfeit(self, move: str, error: Malformed) -> NoReturn:
        self.close()
        raise error


class Server:
    """Answers each request with one line."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._seat = ExitStack()

    def hello(self, request: Message) -> Message:
        self._spec = Spec(role=request["role"], options=request["options"], **request["python"])
        plugin = self._load(anew=False)
        about: Message = {"role": plugin.role, "games": plugin.games, "summary": plugin.summary}
        about |= {"any_game": plays_any_game(plugin.games), "slips": plugin.slips}
        source = plugin.source and str(plugin.source)
        return about | {"takes_world": plugin.takes_world, "tags": plugin.tags, "source": source}

    def _load(self, anew: bool) -> ClassPlugin:
        os.chdir(self._spec.working_folder())
        begin_as_a_script(self._spec.program())
        seed_globals(0)
        time, started = Budget(), process_time()
        self._plugin = load_plugin(self._spec, anew)
        # A plugin that is slow to load is not loaded again for each rehearsal. The first load
        # does not count, since it also imports the plugin's libraries.
        is_quick = process_time() - started < _QUICK_SECONDS and time.seconds_used < _LONGEST_WAIT
        self._reloads = not anew or is_quick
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
        return {"fingerprint": state_digest(self._player, request["most_values"])}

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
        about = {key: getattr(error, key) for key in BROKEN_KEYS if isinstance(error, Broken)}
        return {"refuses": str(error), "kind": type(error).__name__} | about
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
