"""The program in which a Python plugin runs: the child's side of the protocol."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import Any, NoReturn, TypeVar

from arena.game import moves
from arena.game.game import Game
from arena.game.values import Outcome, OutcomeLike, Query, QueryLike, World
from arena.plugins.base import Match, MatchOver
from arena.plugins.channel import Channel
from arena.plugins.faults import Broken, Fault
from arena.plugins.loading import load_plugin
from arena.plugins.plugin import PROMISES
from arena.plugins.specs import Spec
from arena.support.errors import InputError, Malformed

Message = dict[str, Any]
Checked = TypeVar("Checked")


def _error(fault: Fault) -> Message:
    return {"error": fault.cause, "detail": fault.detail, "during": fault.move}


class RemoteMatch(Match):
    def __init__(self, game: Game, channel: Channel) -> None:
        self._game, self._channel = game, channel
        self._query: Query | None = None
        self.over = False

    def ask(self, buyers: QueryLike, prices: Iterable[int] | None = None) -> Outcome:
        self._query = query = self._checked("ask", moves.asked_query, buyers, prices)
        answer = self._move("ask", moves.query_to_json(query))
        return moves.outcome_from_json(self._game, query, answer["prediction"])

    def reveal(self, outcome: OutcomeLike) -> None:
        query, self._query = self._query, None
        if query is None:
            self._forfeit("reveal", Malformed("no query has been asked"))
        truth = self._checked("reveal", moves.check_outcome, query, outcome)
        self._move("reveal", {"outcome": moves.outcome_to_json(self._game, truth)})

    def allows(self, query: QueryLike, outcome: OutcomeLike) -> bool:
        asked = moves.check_query(self._game, query)
        shown = moves.outcome_to_json(self._game, moves.check_outcome(self._game, asked, outcome))
        return bool(
            self._move("allows", moves.query_to_json(asked) | {"outcome": shown})["allowed"]
        )

    def witness(self) -> World:
        return World(**self._move("witness", {})["world"])

    def contradict(
        self,
        buyers: QueryLike,
        outcomes: Iterable[OutcomeLike],
        prices: Iterable[int] | None = None,
    ) -> Outcome:
        query = self._checked("ask", moves.asked_query, buyers, prices)
        offered = self._checked("contradict", moves.offered_outcomes, query, outcomes)
        shown = [moves.outcome_to_json(self._game, outcome) for outcome in offered]
        answer = self._move("contradict", moves.query_to_json(query) | {"outcomes": shown})
        return offered[shown.index(answer["outcome"])]

    def _move(self, move: str, keys: Message) -> Message:
        if not self.over:
            self._channel.send({"move": move} | keys)
            answer = self._channel.receive()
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
        """Reports at once and leaves, so that the plugin cannot catch its way out."""
        self._channel.send(_error(Fault.malformed(error, move)))
        os._exit(1)


class Server:
    """Answers each request with one line."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._seat = ExitStack()

    def hello(self, request: Message) -> Message:
        spec = Spec(role=request["role"], options=request["options"], **request["python"])
        self._plugin = plugin = load_plugin(spec)
        about = {"role": plugin.role, "games": plugin.games, "summary": plugin.summary}
        source = plugin.source and str(plugin.source)
        return about | {"takes_world": plugin.takes_world, "source": source}

    def terms(self, request: Message) -> Message:
        terms = self._plugin.terms(Game.from_json(request["game"]))
        promise = {PROMISES[self._plugin.role]: terms.promise}
        return promise | {"declines": terms.declined, "round_limit": terms.round_limit}

    def start(self, request: Message) -> Message:
        self._game = Game.from_json(request["game"])
        world = World(**request["world"]) if request.get("world") else None
        self._seat.close()
        seat = self._plugin.start(self._game, request["seed"], world)
        self._player = self._seat.enter_context(seat)
        return {}

    def predict(self, request: Message) -> Message:
        self._query = Query(request["buyers"], request.get("prices"))
        guess = self._player.predict(self._query)
        try:
            prediction = moves.check_outcome(self._game, self._query, guess)
        except Malformed as error:
            raise Fault.malformed(error) from None
        return {"prediction": moves.outcome_to_json(self._game, prediction)}

    def observe(self, request: Message) -> Message:
        outcome = moves.outcome_from_json(self._game, self._query, request["outcome"])
        self._player.observe(self._query, outcome)
        return {}

    def play(self, request: Message) -> Message:
        match = RemoteMatch(self._game, self._channel)
        try:
            self._player.play(match)
        except BaseException:
            if not match.over:
                raise
        return {"move": "done"}


def main() -> None:
    sys.dont_write_bytecode = True  # leaves no __pycache__ beside a user's files
    channel = Channel()
    server = Server(channel)
    while request := channel.receive():
        try:
            answer = getattr(server, request["type"])(request)
        except BaseException as error:
            if isinstance(error, InputError) and request["type"] in ("hello", "start"):
                answer = {"refuses": str(error), "broken": isinstance(error, Broken)}
            else:
                answer = _error(Fault.from_exception(error))
        try:
            channel.send(answer)
        except BrokenPipeError:
            return


if __name__ == "__main__":
    main()
