"""Rounds to be explained, the game that suits them best, and a world that explains some of them."""

from __future__ import annotations

import math
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from arena.game.game import Game, rule_of
from arena.game.values import Shown, World
from arena.logs.log import Log
from arena.referee.ledger import Ledger, spend_on_round
from arena.referee.lies import Inconsistent
from arena.support.progress import report, stop_if_cancelled

# The games are compared on a trial of the first rounds. The work for a round grows with the number
# of pairs of buyers in it, so crowded rounds make the trial shorter, and it is not repeated.
_MOST_TRIAL_ROUNDS = 400
_MOST_TRIAL_PAIRS = 500_000
_SHUFFLED_TRIALS = 5


@dataclass(frozen=True)
class RoundTally:
    """Distinct rounds, and how often each occurs."""

    game: Game
    rounds: Sequence[Shown]
    weights: Sequence[int]

    @cached_property
    def pairs(self) -> list[tuple[int, int]] | None:
        """Each round's winner and loser, if all are contests of two for the one item."""
        if not rule_of(self.game).fixed_items or self.game.max_copies > 1:
            return None
        pairs = []
        for query, outcome in self.rounds:
            if len(query.buyers) != 2 or len(outcome) != 1:
                return None
            first, second = query.buyers
            pairs.append((first, second) if first in outcome else (second, first))
        return pairs

    @cached_property
    def heaviest(self) -> list[int]:
        """The indices of the rounds, the most frequent first."""
        return sorted(range(len(self.rounds)), key=lambda at: -self.weights[at])

    def greedy(self, indices: Iterable[int]) -> Fit:
        """Go through the rounds in the order given, and keep each that agrees with those kept."""
        ledger, dropped = Ledger(self.game), set()
        for count, index in enumerate(indices):
            stop_if_cancelled()
            spend_on_round(self.game, self.rounds[index][0])
            if not ledger.accepts(*self.rounds[index]):
                dropped.add(index)
            if count % 512 == 511:
                report(f"fitted {count + 1:,} of {len(self.rounds):,} distinct rounds")
        return Fit(self, frozenset(dropped), ledger)


class Fit:
    """A world, and the distinct rounds that are dropped because it does not explain them.

    It is made from the world or from a ledger of the rounds that are kept, and works out the other
    when that is needed. `cost` is the number of rounds dropped, counting repeats.
    """

    def __init__(self, tally: RoundTally, dropped: frozenset[int], basis: Ledger | World) -> None:
        self.tally, self.dropped, self._basis = tally, dropped, basis
        self.cost = sum(tally.weights[index] for index in dropped)

    @property
    def world(self) -> World:
        return self._basis if isinstance(self._basis, World) else self._basis.witness()

    @cached_property
    def ledger(self) -> Ledger:
        if isinstance(self._basis, Ledger):
            return self._basis
        kept = (at for at in range(len(self.tally.rounds)) if at not in self.dropped)
        return self.tally.greedy(kept).ledger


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
