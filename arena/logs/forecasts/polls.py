"""Samples the worlds that explain a consistent log, and counts their answers to a query."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from arena.beliefs import Sampler
from arena.beliefs.sizes import STEPS_PER_UNKNOWN, unknowns
from arena.game import OfferedQuery, Outcome, Query
from arena.logs.fitting.fit import Fit
from arena.logs.log import part_of
from arena.support import Budget, derive_seed, report

_FEWEST_WORLDS, _WORLDS, _SWEEPS, _MIXINGS = 20, 200, 60, 6
_FIRST_MIXINGS = 4  # A sampler mixes so often before it has a sample at all.


@dataclass(frozen=True, slots=True)
class LikeliestOutcome:
    """The likeliest outcome, with a share for the whole and for each buyer's part in it."""

    outcome: Outcome
    share: float
    shares: dict[int, float]
    worlds: int


class Poll:
    """A sample of the worlds that explain a fit's rounds, as good as the budget allows."""

    def __init__(self, fit: Fit, seed: int, budget: Budget) -> None:
        from numpy.random import default_rng

        self._game, rng = fit.tally.game, default_rng(derive_seed(seed, "forecast"))
        steps_per_world = _FIRST_MIXINGS * STEPS_PER_UNKNOWN * (1 + unknowns(self._game))
        worlds = int(min(_WORLDS, max(_FEWEST_WORLDS, budget.steps / steps_per_world)))
        self._sampler = Sampler(self._game, rng, worlds, _SWEEPS)
        rounds = fit.ledger.informative_rounds
        self._sampler.observe_all((query, outcome) for _, query, outcome in rounds)
        for _ in range(_MIXINGS):
            if budget.is_spent():
                break
            report("sampling worlds")
            self._sampler.mix()

    def likeliest(self, query: Query) -> LikeliestOutcome:
        if isinstance(query, OfferedQuery):  # The sampler itself knows only the full supply.
            votes = Counter(self._game.outcome(world, query) for world in self._sampler.worlds())
        else:
            votes = Counter(self._sampler.votes(query))
        total, tallies = votes.total(), {buyer: Counter[Any]() for buyer in query.buyers}
        for outcome, count in votes.items():
            for buyer, tally in tallies.items():
                tally[part_of(outcome, buyer)] += count

        def shares(outcome: Outcome) -> dict[int, float]:
            return {b: tally[part_of(outcome, b)] / total for b, tally in tallies.items()}

        # Where many outcomes are as likely, take the one that is right about the most buyers.
        most = max(votes.values())
        best = max((o for o in votes if votes[o] == most), key=lambda o: sum(shares(o).values()))
        return LikeliestOutcome(best, most / total, shares(best), total)
