"""Chooses a run of `single-minded` among so many buyers that sampling worlds would be slow."""

import math
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from arena.game.values import Query
from arena.referee.evidence.conflicts import Conflicts
from arena.referee.ledger import Ledger
from arena.support.bitsets import members

EVEN_CHANCE = math.log(2)  # Where so many conflicts are expected, there is none half of the time.

_CLIMBING_PASSES = 4
_SURE_LOSS = 30.0  # The threat of a known rival.


def sparse_query(ledger: Ledger, start: Query, rng: np.random.Generator) -> Query | None:
    """Return an open query, in which many who have lost before have an even chance of winning.

    The first run has everybody. Its winners do not conflict, so every pair that is left in doubt
    has a loser in it. `start` is such a pair. If the conflicts prove to be too many for this
    method, it returns None.
    """
    count, evidence = ledger.game.buyers, ledger.evidence(Conflicts)
    if not ledger.rounds:
        return Query(range(count))
    losers = [b for b in range(count) if evidence.losses[b] or evidence.proved_rivals[b]]
    if 4 * len(losers) > count or 2 * ledger.rounds > count:
        return None
    threats = _threats(evidence, count)[losers]
    present = np.zeros(count, bool)
    present[rng.choice([buyer for buyer in start.buyers if buyer in losers])] = True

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
    # A buyer is expected to have rivals as often as all do, until two of her own are known.
    friendships = (sum(map(int.bit_count, evidence.friends)) - count) / 2
    density = sum(map(int.bit_count, evidence.needs)) / (friendships + 1)
    for buyer, friends in enumerate(evidence.friends):
        losses, rivals = [won & ~friends for won in evidence.losses[buyer]], 0
        for suspects in losses:
            rivals |= suspects if suspects.bit_count() == 1 else 0
        rivals |= evidence.proved_rivals[buyer]
        unexplained = sorted((won for won in losses if not won & rivals), key=int.bit_count)
        # Each loss that nothing explains makes it likelier that she has many rivals.
        expected = rivals.bit_count() + len(unexplained) ** 2 / 4 + 0.5
        strangers = members((1 << count) - 1 & ~friends)
        met = friends.bit_count() + (0 if rivals.bit_count() > 1 else 1 / density)
        threats[buyer, strangers] = min(EVEN_CHANCE, expected / met)
        if unexplained:
            # If one rival explains several losses, half of their winners leave her an even chance.
            suspects = reduce(lambda common, won: common & won or common, unexplained)
            share = EVEN_CHANCE / math.ceil(suspects.bit_count() / 2)
            threats[buyer, members(suspects)] = np.maximum(threats[buyer, members(suspects)], share)
        threats[buyer, members(rivals)] = _SURE_LOSS
    threats[threats.T == _SURE_LOSS] = 0  # She has nothing to fear from one whom she beats.
    return threats
