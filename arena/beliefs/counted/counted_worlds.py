"""The worlds that are still possible, counted and drawn without being listed."""

from __future__ import annotations

from random import Random
from typing import TYPE_CHECKING

from arena.beliefs.counted.cost import too_large_to_count
from arena.game.game import Game
from arena.game.validation import check_outcome, check_query
from arena.game.values import Outcome, OutcomeLike, QueryLike, World
from arena.support.errors import InputError

if TYPE_CHECKING:
    from numpy.random import Generator


class CountedWorlds:
    """Every world that explains the rounds seen. See `too_large_to_count` for which games fit."""

    def __init__(self, game: Game) -> None:
        if reason := too_large_to_count(game):
            raise InputError(f"{game} cannot be counted: {reason}")
        from arena.beliefs.counted.census import Census, all_worlds

        self._game, self._census = game, Census(game, all_worlds(game))

    def observe(self, query: QueryLike, outcome: OutcomeLike) -> None:
        """Drops the worlds that answer otherwise."""
        asked = check_query(self._game, query)
        self._census.observe(asked, check_outcome(self._game, asked, outcome))

    def count(self) -> int:
        """Exactly how many are left."""
        return int(self._census.tally.exact_ways[-1])

    def sample(self, rng: Generator) -> World:
        """One of them, each as likely as any other."""
        tally = self._census.tally
        turns = tally.draw(tally.exact_ways, Random(rng.bytes(32)))
        return World([buyer for buyer, _ in turns], [wish for _, wish in sorted(turns)])

    def likeliest(self, query: QueryLike) -> Outcome:
        """The outcome of over half of the worlds if there is one, and otherwise a common one."""
        return self._census.likeliest(check_query(self._game, query))
