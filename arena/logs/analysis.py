"""All that is worked out from a log, by number, and each part only when it is first needed."""

from __future__ import annotations

import random
from functools import cached_property
from time import monotonic
from typing import TYPE_CHECKING

from arena.logs.facts.base import Wording
from arena.logs.fitting.fit import Fit, Tally
from arena.logs.fitting.search import best_fit, equal_fits
from arena.logs.forecasts.polls import Poll, with_rivals
from arena.logs.log import Log
from arena.logs.proofs import Proofs
from arena.referee.ledger import Ledger
from arena.referee.lies import Inconsistent
from arena.support.progress import report
from arena.support.textfile import warn_of

if TYPE_CHECKING:
    from arena.logs.forecasts.calibration import Calibration
    from arena.logs.ranks.hierarchy import Hierarchy

_TRIAL_ROUNDS = 400  # on which the games that a log's shape allows are compared
_MORE_TURNS = 5
_MOST_ROUNDS_REFITTED = 20_000
_LEAST_PROVING_SECONDS = 10.0


class Analysis:
    def __init__(self, log: Log, budget: float) -> None:
        self.log, self.budget = log, budget
        self.tally, self._ledger, self.lie = _first_reading(log)
        self._hierarchies: dict[int, Hierarchy] = {}
        self._sampling_seconds = 0.0
        self._polls: dict[int, Poll] = {}

    @property
    def has_upsets(self) -> bool:
        """Whether it is a log of contests that no order explains."""
        return self.lie is not None and self.tally.pairs is not None

    @cached_property
    def _search(self) -> tuple[Fit, int]:
        if self.lie is None:
            return Fit(self.tally, frozenset(), self._ledger), 0
        # A ranking that was sampled first has spent part of the wait that the user allowed.
        return best_fit(self.tally, max(self.budget / 2, self.budget - self._sampling_seconds))

    @property
    def fit(self) -> Fit:
        return self._search[0]

    @property
    def least(self) -> int:
        """No world leaves fewer rounds unexplained."""
        return self._search[1]

    @cached_property
    def has_equal_fit(self) -> bool:
        """Whether a short search finds another fit that is as good."""
        is_quick = len(self.tally.rounds) <= _MOST_ROUNDS_REFITTED
        return is_quick and any(equal_fits(self.fit, min(0.5, self.budget)))

    @cached_property
    def proofs(self) -> Proofs:
        wording = Wording(self.log.names, self.log.open_top)
        return Proofs(wording, self.fit.ledger, max(self.budget, _LEAST_PROVING_SECONDS))

    def hierarchy(self, seed: int) -> Hierarchy:
        from arena.logs.ranks.hierarchy import Hierarchy

        log, pairs = self.log, self.tally.pairs
        assert pairs is not None
        if seed not in self._hierarchies:
            wins = [log.worth[round_] for round_ in log.distinct] if log.worth else log.weights
            started = monotonic()
            self._hierarchies = {seed: Hierarchy(pairs, wins, log.groups, seed)}
            self._sampling_seconds = monotonic() - started
            if self._hierarchies[seed].is_unsettled:
                cause = "the model has not settled in the steps that it has"
                warn_of(log.name, None, f"{cause}; take its ranges, odds and strictness as rough")
        return self._hierarchies[seed]

    def poll(self, seed: int) -> Poll:
        if seed not in self._polls:
            self._polls = {seed: Poll(self._fits, seed)}
        return self._polls[seed]

    @cached_property
    def calibration(self) -> Calibration:
        from arena.logs.forecasts.calibration import Calibration

        return Calibration(self.tally, self.budget)

    @cached_property
    def _fits(self) -> list[Fit]:
        return with_rivals(self.fit, self.budget / 4)


def _first_reading(log: Log) -> tuple[Tally, Ledger, Inconsistent | None]:
    """The first game that explains the whole log, or else the one that does clearly best."""
    tallies = [Tally(game, log.distinct, log.weights) for game in log.games]
    readings = {}
    for at, tally in enumerate(tallies):
        if tally.game.copies == log.games[0].copies:  # the others sell less than some round did
            readings[at] = ledger, lie = _until_refuted(tally)
            if lie is None:
                return tally, ledger, None
    trial = range(min(len(log.distinct), _TRIAL_ROUNDS) if tallies[1:] else 0)
    slack = len(trial) // 20  # by which a game must do better, to do so clearly
    misses = [_fewest_misses(tally, trial, slack) for tally in tallies]
    at = next(at for at, missed in enumerate(misses) if missed <= min(misses) + slack)
    return tallies[at], *(readings.get(at) or _until_refuted(tallies[at]))


def _fewest_misses(tally: Tally, trial: range, slack: int) -> int:
    """Of a few turns, since a wrong round that is met early shuts out many right ones."""
    rng, fewest = random.Random(0), len(tally.greedy(trial).dropped)
    for _ in range(_MORE_TURNS if fewest > slack else 0):
        fewest = min(fewest, len(tally.greedy(rng.sample(trial, len(trial))).dropped))
    return fewest


def _until_refuted(tally: Tally) -> tuple[Ledger, Inconsistent | None]:
    ledger = Ledger(tally.game)
    try:
        for query, outcome in tally.rounds:
            ledger.record(query, outcome)
            if ledger.rounds % 256 == 0:
                report(f"explained {ledger.rounds:,} of {len(tally.rounds):,} distinct rounds")
    except Inconsistent as lie:
        return ledger, lie
    return ledger, None
