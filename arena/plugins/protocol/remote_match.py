"""The match as an adversary in a child process sees it."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, NoReturn, TypeVar

from arena.game import validation
from arena.game.game import Game
from arena.game.values import AnyWorld, Outcome, OutcomeLike, Query, QueryLike
from arena.plugins.base import Match, MatchOver, Rehearsal, RehearsalOver
from arena.processes.channel import Channel
from arena.referee.ledger import Ledger
from arena.support.errors import Malformed
from arena.support.faults import Fault

Message = dict[str, Any]
Checked = TypeVar("Checked")


def error_message(fault: Fault) -> Message:
    about = {"during": fault.move, "kind": fault.kind, "raised": fault.error}
    return {"error": fault.cause, "detail": fault.detail} | about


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
        shown = validation.outcome_to_json(
            self._game, validation.check_outcome(self._game, asked, outcome)
        )
        return bool(
            self._move("allows", validation.query_to_json(asked) | {"outcome": shown})["allowed"]
        )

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
