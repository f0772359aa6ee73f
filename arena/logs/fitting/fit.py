"""Finds the game and the world that fit a log best, by implicit hitting sets and local search.

A core is a set of rounds that contradict each other, so any fit drops one round of each core. The
lightest set of rounds that hits all the known cores is therefore a lower bound. If the rounds that
it leaves are consistent it is the answer, and otherwise they give more cores.

If each round has one buyer, no buyer bears on another, so the best fit is made of the best fit for
each. Many small searches prove far more in the same time than one large search does.
"""

import math
import random
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from arena.game import Game, Shown, World, rule_of, with_buyers
from arena.game.values import trusted_outcome
from arena.logs.fitting.hitting_sets import lightest_hitting_set
from arena.logs.log import Log
from arena.referee import Checkpoint, Inconsistent, Ledger, Undecided, spend_on_round
from arena.support import Budget, report, reporting_to, stop_if_cancelled

# The games are compared on a trial of the first rounds. The work for a round grows with the number
# of pairs of buyers in it, so crowded rounds make the trial shorter, and it is not repeated.
_MOST_TRIAL_ROUNDS = 400
_MOST_TRIAL_PAIRS = 500_000
_SHUFFLED_TRIALS = 5

_SOLVER_SHARE = 0.25  # One hitting set may take this share of the steps that are left.
_MOST_KEPT = 1 / 3
_FAIR_SHARES = 4  # One buyer may take this many times her share of the steps that are left.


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

    def greedy(self, indices: Iterable[int]) -> "Fit":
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


def best_fit(tally: RoundTally, budget: Budget) -> tuple[Fit, int]:
    """Return the best fit found within the budget, and a lower bound on the cost of any fit.

    One pass over the rounds is made, however small that is.
    """
    if tally.pairs is not None:
        from arena.logs.fitting.orders import best_order, upsets_in

        wins = dict(zip(tally.pairs, tally.weights, strict=True))
        order, least = best_order(tally.game.buyers, wins, budget)
        world = World(order, [(0,)] * len(order))
        return Fit(tally, frozenset(upsets_in(order, tally.pairs)), world), least
    first = tally.greedy(tally.heaviest)
    pass_steps = budget.steps_used
    if tally.game.buyers > 1 and all(len(query.buyers) == 1 for query, _ in tally.rounds):
        return _best_fit_by_buyer(first, budget)
    if first.cost and rule_of(tally.game).fixed_items and not budget.is_spent():
        from arena.logs.fitting.orders import likely_upsets

        upsets = likely_upsets(tally.game, tally.rounds, tally.weights, budget.part(1 / 3))
        first = _better_without(first, upsets)
    best, least = first, min(first.cost, *tally.weights)
    # The last cores need one more pass to become a better fit, so keep steps for it. If a step is
    # abandoned or the referee cannot decide it, the fit and bound so far still hold.
    searching = budget.part(1 - min(_MOST_KEPT, 2 * pass_steps / max(1, budget.steps_left)))
    with budget.enforced(), suppress(Undecided):
        for progress in _steps(first, least, searching):
            best, least = progress
    return best, least


def _steps(best: Fit, least: int, budget: Budget) -> Iterator[tuple[Fit, int]]:
    """Yield the best fit and the lower bound after each step, until they meet or budget ends."""
    tally, rng = best.tally, random.Random(0)
    cores: list[list[int]] = []
    hit: set[int] = set()
    while least < best.cost and not budget.is_spent():
        report(f"{best.cost:,} unexplained, and no fewer than {least:,} can be")
        found = _disjoint_cores(tally, [at for at in tally.heaviest if at not in hit], budget)
        cores += found
        # These cores share no round, so each costs at least its lightest.
        least = max(least, sum(min(tally.weights[at] for at in core) for core in found))
        yield best, least
        best = _better_without(best, hit.union(*found))
        allowed = budget.part(_SOLVER_SHARE)
        hit, bound = lightest_hitting_set(cores, tally.weights, allowed)
        least = max(least, bound)
        yield best, least
        # Once the solver is out of its depth, the budget is better spent on the fit itself.
        if least < best.cost and allowed.steps_used > allowed.steps / 4:
            best = _improved(best, cores, rng, budget.part(_SOLVER_SHARE))
            yield best, least


def _better_without(best: Fit, doubtful: Set[int]) -> Fit:
    """Try the doubtful rounds last, and return that fit if it is better."""
    fit = best.tally.greedy(sorted(best.tally.heaviest, key=doubtful.__contains__))
    return fit if fit.cost < best.cost else best


def equal_fits(best: Fit, budget: Budget) -> Iterator[Fit]:
    """Yield some other fits that are as good. Each keeps a round that `best` drops."""
    tally, seen = best.tally, {best.dropped}
    turn = sorted(tally.heaviest, key=best.dropped.__contains__)
    for rescued in sorted(best.dropped):
        fit = None
        with budget.enforced():
            fit = tally.greedy([rescued, *(at for at in turn if at != rescued)])
        if fit is None:
            return
        if fit.cost <= best.cost and fit.dropped not in seen:
            seen.add(fit.dropped)
            yield fit


def _improved(best: Fit, cores: list[list[int]], rng: random.Random, budget: Budget) -> Fit:
    """Search locally: force a dropped round in, and try last the rounds in the most cores."""
    tally, blame = best.tally, Counter(index for core in cores for index in core)
    while not budget.is_spent():
        doubt = [(blame[at] + rng.random()) / tally.weights[at] for at in range(len(tally.rounds))]
        turn = sorted(range(len(doubt)), key=lambda at: (at in best.dropped, doubt[at]))
        first_dropped = len(turn) - len(best.dropped)
        turn.insert(0, turn.pop(first_dropped + int(len(best.dropped) * rng.random() ** 2)))
        with budget.enforced():
            fit = tally.greedy(turn)
            if fit.cost <= best.cost:
                best = fit
    return best


def _disjoint_cores(tally: RoundTally, turn: list[int], budget: Budget) -> list[list[int]]:
    """Find cores that share no round, by reading the rounds and taking out each core whole."""
    ledger, cores = Ledger(tally.game), []
    kept: list[tuple[int, Checkpoint]] = []  # Each round in the ledger, and the state before it.
    waiting = turn[::-1]
    while waiting and not budget.is_spent():
        index = waiting.pop()
        spend_on_round(tally.game, tally.rounds[index][0])
        kept.append((index, ledger.checkpoint()))
        if ledger.accepts(*tally.rounds[index]):
            continue
        places = [round_.number - 1 for round_ in ledger.core_of_refusal()]
        core = {kept[place][0] for place in places}
        cores.append(sorted(core))
        # Go back to before the core's first round, and read the innocent rounds since then again.
        first = min(places)
        ledger.rollback(kept[first][1])
        waiting += [at for at, _ in reversed(kept[first:]) if at not in core]
        del kept[first:]
    return cores


def _best_fit_by_buyer(first: Fit, budget: Budget) -> tuple[Fit, int]:
    """Improve a first fit one buyer at a time. Return it, and a lower bound on any fit's cost."""
    tally = first.tally
    rounds_of: dict[int, list[int]] = {}
    for index, (query, _) in enumerate(tally.rounds):
        rounds_of.setdefault(query.buyers[0], []).append(index)
    unsettled = [hers for hers in rounds_of.values() if not first.dropped.isdisjoint(hers)]
    game = replace(tally.game, buyers=1)
    dropped, least = set(first.dropped), 0
    for done, hers in enumerate(unsettled):
        weights = [tally.weights[index] for index in hers]
        if budget.is_spent():
            least += min(weights)  # Her rounds contradict each other, so one of them must go.
            continue
        report(f"fitting buyer {done + 1:,} of {len(unsettled):,}")
        alone = RoundTally(game, [_as_buyer_zero(tally.rounds[index]) for index in hers], weights)
        share = min(1, _FAIR_SHARES / (len(unsettled) - done))
        with reporting_to(None):
            fit, bound = best_fit(alone, budget.part(share))
        dropped.difference_update(hers)
        dropped.update(hers[index] for index in fit.dropped)
        least += bound
    if dropped == first.dropped:
        return first, least
    return tally.greedy(sorted(tally.heaviest, key=dropped.__contains__)), least


def _as_buyer_zero(round_: Shown) -> Shown:
    query, outcome = round_
    (buyer,) = query.buyers
    return with_buyers(query, [0]), trusted_outcome({0: outcome[buyer]} if buyer in outcome else {})
