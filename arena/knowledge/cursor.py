"""A ledger that can be moved to the end of any round of a match."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

from arena.game.game import Game
from arena.game.values import Outcome, Query
from arena.referee.ledger import Checkpoint, Ledger
from arena.support.budget import stop_if_cancelled
from arena.support.progress import report

Shown = tuple[Query, Outcome]

# Only so many rounds can be undone, as the changes of one may be as large as the whole order.
_MOST_UNDONE = 256


class Cursor:
    """Moves over rounds that one world explains. The list of them may grow."""

    def __init__(self, game: Game, rounds: Sequence[Shown]) -> None:
        self.game, self.rounds = game, rounds
        self._uninformative: set[int] = set()  # These rounds need not be read a second time.
        self._restart()

    def _restart(self) -> None:
        self.ledger = Ledger(self.game)
        self._at = 0
        # The latest informative rounds, each with the ledger's state just before it.
        self._undoable: deque[tuple[int, Checkpoint]] = deque()
        self._earliest = 0  # The round that undoing all of them leads back to.

    @property
    def last_news(self) -> int:
        """The latest round so far that showed something new, or 0."""
        return self._undoable[-1][0] if self._undoable else self._earliest

    def seek(self, number: int) -> None:
        """Go to the end of a round, by undoing recent rounds or else by starting again."""
        if number < self._earliest:
            self._restart()
        while self.last_news > number:
            _, before = self._undoable.pop()
            self.ledger.rollback(before)
        self._at = min(self._at, number)
        while self._at < number:
            if self._at + 1 not in self._uninformative:
                report(f"reading round {self._at + 1:,}")
                stop_if_cancelled()
                self._take_in(self._at + 1)
            self._at += 1

    def _take_in(self, number: int) -> None:
        before = self.ledger.checkpoint()
        if not self.ledger.record(*self.rounds[number - 1]):
            self._uninformative.add(number)
            return
        self._undoable.append((number, before))
        if len(self._undoable) > _MOST_UNDONE:
            self._earliest, _ = self._undoable.popleft()
            self.ledger.forget_before(self._undoable[0][1])
