"""The search for any small game: go through its worlds until one explains every round.

It needs no property of the game. It is lazy: while the world that it holds explains each new
round, no other world is asked. Only a round that no world explains makes it look at them all.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from arena.game import AnyWorld, Game, Outcome, Query, Shown
from arena.game.answers import Numbers
from arena.game.listing import answer_table
from arena.referee.errors import Impossible
from arena.referee.interface import WorldSearch
from arena.referee.rounds import Round
from arena.support import report

# Blocks start small and double, so that an early find costs few answers.
_FIRST_BLOCK, _LARGEST_BLOCK = 16, 8_192


@dataclass(slots=True)
class _Block:
    """Some consecutive worlds, of which `alive` explain the first `rounds_read` rounds."""

    alive: Numbers
    rounds_read: int = 0


class Listing(WorldSearch):
    """Holds the first world in the list that explains every round."""

    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self._table = answer_table(game)
        self._rounds: dict[Query, Outcome] = {}
        self._held = 0
        # The blocks only save work, so they are not on the trail. `_read` holds the rounds that
        # they were filtered by, which shows when some of those have been taken back.
        self._blocks: list[_Block] = []
        self._read: list[Shown] = []

    def add(self, query: Query, outcome: Outcome) -> None:
        if query in self._rounds:
            if self._rounds[query] != outcome:
                raise Impossible("a world always gives one query the same outcome")
            return
        if self._table.answer(self._held, query) != outcome:
            self.trail.set_attribute(self, "_held", self._first_giving(query, outcome))
        self.trail.put(self._rounds, query, outcome)

    def witness(self) -> AnyWorld:
        return self._table.worlds[self._held]

    def other_world(self, query: Query, outcome: Outcome) -> AnyWorld | None:
        if query not in self._rounds:
            for alive in self._survivors():
                for other, worlds in self._table.split(query, alive).items():
                    if other != outcome:
                        return self._table.worlds[worlds[0]]
        return None

    @property
    def needs_confirming(self) -> bool:
        return True  # Its verdicts rest on the game giving the same answer every time.

    def confirm(self, rounds: Sequence[Round]) -> None:
        for round_ in rounds:
            self._table.recheck(round_.query)

    def _first_giving(self, query: Query, outcome: Outcome) -> int:
        for alive in self._survivors():
            agreeing = self._table.agreeing(query, outcome, alive)
            if len(agreeing):
                return int(agreeing[0])
        raise Impossible(f"none of the {self._table.count:,} worlds answers so")

    def _survivors(self) -> Iterator[Numbers]:
        """Yield the worlds that explain every round, a block at a time and in order."""
        rounds = list(self._rounds.items())
        if rounds[: len(self._read)] != self._read:
            self._blocks = []
        self._read = rounds
        for at, (start, end) in enumerate(_block_bounds(self._table.count)):
            if at == len(self._blocks):
                self._blocks.append(_Block(np.arange(start, end)))
            block = self._blocks[at]
            if end - start == _LARGEST_BLOCK and len(block.alive):
                report(f"trying world {start:,} of {self._table.count:,}")
            for query, outcome in islice(rounds, block.rounds_read, None):
                if not len(block.alive):
                    break
                block.alive = self._table.agreeing(query, outcome, block.alive)
                block.rounds_read += 1
            if len(block.alive):
                yield block.alive


def _block_bounds(count: int) -> Iterator[tuple[int, int]]:
    start, size = 0, _FIRST_BLOCK
    while start < count:
        yield start, min(start + size, count)
        start, size = start + size, min(2 * size, _LARGEST_BLOCK)
