"""Finds where a fit errs far more than it does over the whole log.

One rate of error would call a pair that stands 11 to 10 as safe as one that stands 200 to 0. So
each record is judged by itself: how often the fit gave one buyer one result with one other buyer
there, and how often that was wrong. A record errs at the log's common rate, or is in dispute and
has a rate of its own, uniform beforehand. The log says how many records are of each kind.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Container, Iterable
from dataclasses import dataclass

import numpy as np

from arena.game.values import Outcome, Query
from arena.logs.fitting.fit import Fit
from arena.logs.log import Part, part_of

Claim = tuple[int, Part]  # a buyer, and what the fit gives her
Record = tuple[int, int]  # the rounds, and the misses among them

_STEPS = 200


@dataclass(frozen=True, slots=True)
class Dispute:
    chance: float  # that the record has a rate of its own
    rate: float  # of misses, if so
    missed: frozenset[int]  # the rounds

    def lowered(self, share: float) -> float:
        return share - self.chance * max(0.0, share - (1 - self.rate))


class Disputes:
    def __init__(self, fit: Fit) -> None:
        self._tally = tally = fit.tally
        given = defaultdict[Claim, list[int]](list)
        self._missed: dict[Claim, list[int]] = {}
        world = fit.world
        for at, (query, truth) in enumerate(tally.rounds):
            fitted = tally.game.outcome(world, query) if at in fit.dropped else truth
            for buyer in query.buyers:
                given[claim := (buyer, part_of(fitted, buyer))].append(at)
                if fitted is not truth and claim[1] != part_of(truth, buyer):
                    self._missed.setdefault(claim, []).append(at)
        self._present = [np.array(query.buyers, int) for query, _ in tally.rounds]
        self._records: dict[Claim, dict[int, Record]] = {}
        found = Counter[Record]()
        for claim, rounds in given.items():
            met, missed = self._met(rounds), self._met(self._missed.get(claim, []))
            found.update((count, missed.get(other, 0)) for other, count in met.items())
            self._records[claim] = {other: (met[other], count) for other, count in missed.items()}
        self._chances = _chances_of_dispute(found)

    def over(self, query: Query, outcome: Outcome) -> dict[int, Dispute]:
        """For each buyer whose part in this outcome has been missed, the record most against it."""
        found, present = {}, set(query.buyers)
        for buyer in query.buyers:
            if dispute := self._worst((buyer, part_of(outcome, buyer)), present):
                found[buyer] = dispute
        return found

    def _worst(self, claim: Claim, present: Container[int]) -> Dispute | None:
        doubts = [
            (self._chances[record], (record[1] + 1) / (record[0] + 2), other)
            for other, record in self._records.get(claim, {}).items()
            if other in present
        ]
        if not doubts:
            return None
        chance, rate, other = max(doubts, key=lambda doubt: doubt[0] * doubt[1])
        missed = (at for at in self._missed[claim] if other in self._tally.rounds[at][0].buyers)
        return Dispute(chance, rate, frozenset(missed))

    def _met(self, rounds: list[int]) -> dict[int, int]:
        """In how many of these rounds each buyer was there."""
        if not rounds:
            return {}
        present = [self._present[at] for at in rounds]
        weights = np.repeat([self._tally.weights[at] for at in rounds], list(map(len, present)))
        counts = np.bincount(np.concatenate(present), weights).astype(int)
        met = counts.nonzero()[0]
        return dict(zip(met.tolist(), counts[met].tolist(), strict=True))


def lowered_whole(share: float, parts: Iterable[tuple[float, Dispute]]) -> float:
    """`parts` has shares with their disputes. Those missed in the same rounds count once."""
    counted: set[int] = set()
    for part, dispute in sorted(parts, key=lambda pair: pair[1].lowered(pair[0]) / pair[0]):
        if 2 * len(dispute.missed & counted) <= len(dispute.missed):
            share *= dispute.lowered(part) / part
            counted |= dispute.missed
    return share


def _chances_of_dispute(found: Counter[Record]) -> dict[Record, float]:
    """By expectation maximisation, over the common rate and the share of records in dispute."""
    (rounds, misses), counts = np.array(list(found), float).T, np.array(list(found.values()))
    # The logarithm of the chance of these very misses, at a rate that is uniform.
    own = np.array(
        [math.lgamma(k + 1) + math.lgamma(n - k + 1) - math.lgamma(n + 2) for n, k in found]
    )
    chances = np.zeros(len(found))
    for _ in range(_STEPS):
        share = (counts @ chances + 0.5) / (counts.sum() + 1)
        usual = counts * (1 - chances)
        rate = (usual @ misses + 0.5) / (usual @ rounds + 1)
        common = misses * np.log(rate) + (rounds - misses) * np.log1p(-rate)
        chances = np.exp(-np.logaddexp(0, common - own + np.log((1 - share) / share)))
    return dict(zip(found, chances.tolist(), strict=True))
