"""The referee's evidence as it stood after any round of a match."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from typing import Any

from arena.game.game import Game
from arena.game.values import Outcome, Query
from arena.referee.ledger import Ledger
from arena.support.progress import report

Shown = tuple[Query, Outcome]

_MOST_UNDONE = 256  # the changes of one round may be as large as the whole order


class Cursor:
    """Moves over rounds that one world explains. The list of them may grow."""

    def __init__(self, game: Game, rounds: Sequence[Shown]) -> None:
        self.game, self.rounds = game, rounds
        self._stale: set[int] = set()
        self._changes: deque[tuple[int, list[Any]]] = deque()  # of the latest rounds with news
        self._at = 0
        self._earliest = 0  # to which they lead back
        self.ledger = Ledger(game)

    @property
    def last_news(self) -> int:
        """The latest round so far that changed the evidence, or 0."""
        return self._changes[-1][0] if self._changes else self._earliest

    def seek(self, number: int) -> None:
        """Goes to the end of a round. Recent news is undone; for older news it starts again."""
        if number < self._earliest:
            self._restart()
        trail = self.ledger.search.trail
        while self.last_news > number:
            trail.changes += self._changes.pop()[1]
            trail.undo(0)
        self._at = min(self._at, number)
        while self._at < number:
            if self._at + 1 not in self._stale:
                report(f"reading round {self._at + 1:,}")
                self._take_in(self._at + 1)
            self._at += 1

    def _take_in(self, number: int) -> None:
        search = self.ledger.search
        try:
            search.add(*self.rounds[number - 1])
        except BaseException:
            search.trail.undo(0)
            raise
        if not search.trail.changes:
            self._stale.add(number)
            return
        self._changes.append((number, search.trail.changes.copy()))
        search.trail.changes.clear()
        if len(self._changes) > _MOST_UNDONE:
            self._earliest = self._changes.popleft()[0]

    def _restart(self) -> None:
        self.ledger = Ledger(self.game)
        self._at = self._earliest = 0
        self._changes.clear()
