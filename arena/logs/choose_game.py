"""Picks the game that suits a log best, where the log's shape allows several."""

from __future__ import annotations

import math
import random

from arena.logs.fitting.fit import RoundTally
from arena.logs.log import Log
from arena.referee.ledger import Ledger
from arena.referee.lies import Inconsistent
from arena.support.progress import report

# The games are compared on a trial of the first rounds. The work for a round grows with the number
# of pairs of buyers in it, so crowded rounds make the trial shorter, and it is not repeated.
_MOST_TRIAL_ROUNDS = 400
_MOST_TRIAL_PAIRS = 500_000
_SHUFFLED_TRIALS = 5


def choose_game(log: Log) -> tuple[RoundTally, Ledger, Inconsistent | None]:
    """Take the first game that explains the whole log, or else the one that does clearly best.

    Returns:
        The log's rounds in that game, a ledger of the rounds before the first contradiction, and
        that contradiction if there is one.
    """
    tallies = [RoundTally(game, log.distinct, log.weights) for game in log.games]
    attempts = {}
    for index, tally in enumerate(tallies):
        # A game with fewer copies than some round sold cannot explain the whole log.
        if tally.game.copies == log.games[0].copies:
            ledger, lie = attempts[index] = _record_until_refuted(tally)
            if lie is None:
                return tally, ledger, None
    best = _clearly_best(tallies, log.has_turns)
    ledger, lie = attempts.get(best) or _record_until_refuted(tallies[best])
    return tallies[best], ledger, lie


def _clearly_best(tallies: list[RoundTally], has_turns: bool) -> int:
    """Return the index of the first game that no other beats by more than 1 round in 20."""
    if len(tallies) == 1:
        return 0
    queries = [query for query, _ in tallies[0].rounds]
    candidates = list(range(len(queries)))
    if has_turns:  # Only the picks of one buyer can contradict each other, so keep them together.
        candidates.sort(key=lambda index: queries[index].buyers)
    trial, pairs = [], 0
    for index in candidates[:_MOST_TRIAL_ROUNDS]:
        trial.append(index)
        pairs += math.comb(len(queries[index].buyers), 2)
        if pairs > _MOST_TRIAL_PAIRS:
            break
    slack = len(trial) // 20
    shuffles = _SHUFFLED_TRIALS if pairs <= _MOST_TRIAL_PAIRS else 0
    misses = [_fewest_misses(tally, trial, slack, shuffles) for tally in tallies]
    return next(index for index, missed in enumerate(misses) if missed <= min(misses) + slack)


def _fewest_misses(tally: RoundTally, trial: list[int], slack: int, shuffles: int) -> int:
    """Try the rounds in a few orders, since one wrong round met early shuts out many right ones."""
    fewest = len(tally.greedy(trial).dropped)
    if fewest > slack:
        rng = random.Random(0)
        for _ in range(shuffles):
            fewest = min(fewest, len(tally.greedy(rng.sample(trial, len(trial))).dropped))
    return fewest


def _record_until_refuted(tally: RoundTally) -> tuple[Ledger, Inconsistent | None]:
    ledger = Ledger(tally.game)
    try:
        for query, outcome in tally.rounds:
            ledger.record(query, outcome)
            if ledger.rounds % 256 == 0:
                report(f"explained {ledger.rounds:,} of {len(tally.rounds):,} distinct rounds")
    except Inconsistent as lie:
        return ledger, lie
    return ledger, None
