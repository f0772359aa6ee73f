"""Samples the worlds that explain a fit's rounds, and counts their answers to a query."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import TYPE_CHECKING, Any

from arena.beliefs import Sampler, too_large_to_sample
from arena.game.offers import OfferedQuery
from arena.game.values import Outcome, Query
from arena.logs.fitting.fit import Fit
from arena.logs.fitting.search import equal_fits
from arena.logs.log import part_of
from arena.support.progress import report
from arena.support.seeds import derive_seed

if TYPE_CHECKING:
    from arena.logs.forecasts.disputes import Dispute

_WORLDS, _SWEEPS, _MIXINGS = 200, 60, 6
_MOST_EQUAL_FITS = 7


@dataclass(frozen=True, slots=True)
class LikeliestOutcome:
    """The likeliest outcome, with a share for the whole and for each buyer's part in it."""

    outcome: Outcome
    share: float
    shares: dict[int, float]
    worlds: int
    disputes: dict[int, Dispute] = field(default_factory=dict)


def with_rivals(fit: Fit, seconds: float) -> list[Fit]:
    """Return the fit, and a few others that leave equally few rounds unexplained."""
    return [fit, *islice(equal_fits(fit, seconds), _MOST_EQUAL_FITS)]


class Poll:
    """Worlds sampled equally from each fit. In a very large game, each fit gives only its own."""

    def __init__(self, fits: Sequence[Fit], seed: int) -> None:
        from numpy.random import default_rng

        from arena.logs.forecasts.disputes import Disputes

        self._fits, self._game = fits, fits[0].tally.game
        self._disputes = Disputes(fits[0]) if fits[0].cost else None
        self._samplers = []
        rng = default_rng(derive_seed(seed, "forecast"))
        if too_large_to_sample(self._game):
            return
        for fit in fits:
            sampler = Sampler(self._game, rng, _WORLDS // len(fits), _SWEEPS)
            sampler.observe_all(
                (query, outcome) for _, query, outcome in fit.ledger.informative_rounds
            )
            for _ in range(_MIXINGS):
                report("sampling worlds")
                sampler.mix()
            self._samplers.append(sampler)

    def verdict(self, query: Query) -> LikeliestOutcome:
        votes = Counter[Outcome]()
        for sampler in self._samplers:
            if isinstance(query, OfferedQuery):  # The sampler itself knows only the full supply.
                votes.update(self._game.outcome(world, query) for world in sampler.worlds())
            else:
                votes.update(sampler.votes(query))
        votes = votes or Counter(self._game.outcome(fit.world, query) for fit in self._fits)
        total, tallies = votes.total(), {buyer: Counter[Any]() for buyer in query.buyers}
        for outcome, count in votes.items():
            for buyer, tally in tallies.items():
                tally[part_of(outcome, buyer)] += count

        def shares(outcome: Outcome) -> dict[int, float]:
            return {b: tally[part_of(outcome, b)] / total for b, tally in tallies.items()}

        # Where many outcomes are as likely, take the one that is right about the most buyers.
        most = max(votes.values())
        best = max((o for o in votes if votes[o] == most), key=lambda o: sum(shares(o).values()))
        disputes = self._disputes.over(query, best) if self._disputes else {}
        return LikeliestOutcome(best, most / total, shares(best), total, disputes)
