"""Halving in polynomial time, with sampled worlds in place of all of them."""

from contextlib import suppress
from typing import TYPE_CHECKING

from arena import ANY_GAME, Game, Learner, Outcome, Query, Undecided
from arena.beliefs import Sampler, too_large_to_sample

if TYPE_CHECKING:
    from numpy.random import Generator


class Posterior(Learner):
    """Lets sampled worlds that explain every round so far vote.

    This is the halving algorithm from the discussion in "Learning What's Going On", with the worlds
    drawn by Markov chains. Among single-minded buyers it expects conflicts to come in groups,
    around `traits` hidden goods and as many teams. It claims no bound, since nobody has proved
    that its chains mix.
    """

    games = ANY_GAME
    tags = ("slow", "slow-start")

    def __init__(
        self, game: Game, rng: "Generator", chains: int = 64, sweeps: int = 30, traits: int = 8
    ) -> None:
        super().__init__(game, rng)
        self._sampler = Sampler(game, rng, chains, sweeps, traits=traits)

    def predict(self, query: Query) -> Outcome:
        return self._sampler.likeliest(query)

    def observe(self, query: Query, outcome: Outcome) -> None:
        with suppress(Undecided):  # a round too hard to fit is no reason to forfeit
            self._sampler.observe(query, outcome)

    @classmethod
    def declines(cls, game: Game) -> str | None:
        return too_large_to_sample(game)
