"""Chooses a run of `single-minded` among so many buyers that sampling worlds would be slow."""

import math

import numpy as np
from numpy.typing import NDArray

from arena.game.values import Query
from arena.referee.evidence.conflicts import Conflicts
from arena.referee.ledger import Ledger
from arena.support.bitsets import members

_CLIMBING_PASSES = 4
_SURE_LOSS = 30.0  # The threat of a known rival.


def sparse_query(ledger: Ledger, start: Query, rng: np.random.Generator) -> Query:
    """Return an open query, in which many who have lost before have an even chance of winning.

    The first run has everybody. Its winners do not conflict, so every pair that is left in doubt
    has a loser in it. `start` is an open query, to which buyers are added or from which they go.
    """
    count, evidence = ledger.game.buyers, ledger.evidence(Conflicts)
    if not ledger.rounds:
        return Query(range(count))
    losers = [b for b in range(count) if evidence.losses[b] or evidence.proved_rivals[b]]
    threats = _threats(evidence, count)[losers]
    present = np.isin(np.arange(count), start.buyers)

    def doubt(threat: NDArray[np.float64]) -> float:
        wins = np.exp(-threat[present[losers]])
        return float((wins * (1 - wins)).sum())

    threat = threats @ present
    best = doubt(threat)
    for _ in range(_CLIMBING_PASSES):
        for buyer in rng.permutation(count):
            present[buyer] ^= True
            changed = threat + threats[:, buyer] * (1 if present[buyer] else -1)
            if (trial := doubt(changed)) > best + 1e-9:
                threat, best = changed, trial
            else:
                present[buyer] ^= True
    query = Query(np.flatnonzero(present).tolist())
    return query if ledger.is_open(query, ledger.game.outcome(ledger.witness(), query)) else start


def _threats(evidence: Conflicts, count: int) -> NDArray[np.float64]:
    """A buyer's chance of winning is taken to be exp(-t), where t sums her row over a run."""
    threats = np.zeros((count, count))
    for buyer, friends in enumerate(evidence.friends):
        losses, rivals = [won & ~friends for won in evidence.losses[buyer]], 0
        for suspects in losses:
            rivals |= suspects if suspects.bit_count() == 1 else 0
        rivals |= evidence.proved_rivals[buyer]
        strangers = members((1 << count) - 1 & ~friends)
        threats[buyer, strangers] = (rivals.bit_count() + 0.5) / friends.bit_count()
        if unexplained := [suspects for suspects in losses if not suspects & rivals]:
            # One of the winners beat her, so half of them leave her an even chance.
            fewest = members(min(unexplained, key=int.bit_count))
            threats[buyer, fewest] += 2 * math.log(2) / len(fewest)
        threats[buyer, members(rivals)] = _SURE_LOSS
    threats[threats.T == _SURE_LOSS] = 0  # She has nothing to fear from one whom she beats.
    return threats
