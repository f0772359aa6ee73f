"""An exactly uniform sample, for a game whose worlds are all listed."""

from __future__ import annotations

from random import Random
from typing import TYPE_CHECKING

import numpy as np

from arena.beliefs.sampled.climbing import VotingEnsemble
from arena.game.game import Game
from arena.game.listing import answer_table
from arena.game.values import AnyWorld, Outcome, Query
from arena.referee.ledger import Ledger

if TYPE_CHECKING:
    from numpy.random import Generator


class DrawnEnsemble(VotingEnsemble):
    """Keeps all the worlds that are left, and draws from them. It needs no Markov chains."""

    def __init__(self, game: Game, rng: Generator, count: int) -> None:
        super().__init__(game, Random(int(rng.integers(2**62))), count)
        self._ledger, self._table = Ledger(game), answer_table(game)
        self._alive = np.arange(self._table.count)
        self.mix()

    def record(self, query: Query, outcome: Outcome) -> bool:
        """Take in a round without drawing again, and say whether it ruled out any world."""
        before = len(self._alive)
        if self._ledger.record(query, outcome):
            self._alive = self._table.agreeing(query, outcome, self._alive)
        return len(self._alive) < before

    def observe(self, query: Query, outcome: Outcome) -> None:
        if self.record(query, outcome):
            self.mix()

    def mix(self) -> None:
        # Drawing without replacement finds a rare world sooner. A short list is gone through again.
        left = len(self._alive)
        places = self._dice.sample(range(left), min(self.count, left))
        self._drawn = np.resize(self._alive[places], self.count)

    restart = mix

    def world(self, chain: int) -> AnyWorld:
        return self._table.worlds[self._drawn[chain]]

    def votes(self, query: Query, chains: int | None = None) -> dict[Outcome, int]:
        parts = self._table.split(query, self._drawn[:chains])
        counts = {outcome: len(part) for outcome, part in parts.items()}
        return dict(sorted(counts.items(), key=lambda vote: -vote[1]))
