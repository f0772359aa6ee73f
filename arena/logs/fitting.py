"""Finds the world that leaves the fewest rounds unexplained, by implicit hitting sets.

Every core must lose a round, so the lightest set that hits all cores known is a lower bound. If
what it leaves is consistent it is the answer, and if not, that gives more cores.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from time import monotonic

from arena.game.game import Game
from arena.game.rules import RULES
from arena.game.values import Outcome, Query
from arena.referee.core import Round, minimal_core, new_search
from arena.referee.errors import Impossible, Undecided
from arena.referee.ledger import Ledger
from arena.support.progress import report

Distinct = Sequence[tuple[Query, Outcome]]

_MOST_EQUAL_FITS = 7


@dataclass(frozen=True, slots=True)
class Fit:
    ledger: Ledger  # holds the rounds that are explained
    dropped: frozenset[int]
    cost: int


def greedy(game: Game, rounds: Distinct, weights: Sequence[int], turn: Iterable[int]) -> Fit:
    """Keeps each round, in this turn, that agrees with those already kept."""
    ledger, dropped = Ledger(game), set()
    for count, index in enumerate(turn):
        if not ledger.accepts(*rounds[index]):
            dropped.add(index)
        if count % 512 == 511:
            report(f"fitted {count + 1:,} of {len(rounds):,} distinct rounds")
    return Fit(ledger, frozenset(dropped), sum(weights[index] for index in dropped))


def best_fit(
    game: Game, rounds: Distinct, weights: Sequence[int], seconds: float
) -> tuple[Fit, int]:
    """The best fit found in about this time, and the fewest unexplained that any could leave.

    The rounds contradict each other. One pass over them is made however short the time.
    """
    started = monotonic()
    deadline, heaviest = started + seconds, sorted(range(len(rounds)), key=lambda at: -weights[at])

    def fit_without(doubtful: set[int] | frozenset[int]) -> Fit:
        return greedy(game, rounds, weights, sorted(heaviest, key=doubtful.__contains__))

    best = fit_without(set())
    pass_seconds = monotonic() - started
    if RULES[game.name].fixed_items and seconds > pass_seconds:
        upset = _upsets(game, rounds, weights, min(deadline, monotonic() + seconds / 3))
        best = min(best, fit_without(upset), key=lambda fit: fit.cost)
    cores: list[list[int]] = []
    hit: set[int] = set()
    least = min(weights)
    try:
        while least < best.cost and monotonic() < deadline:
            report(f"{best.cost:,} unexplained, and no fewer than {least:,} can be")
            found = _disjoint_cores(
                game, rounds, [at for at in heaviest if at not in hit], deadline
            )
            cores += found
            best = min(best, fit_without(hit.union(*found)), key=lambda fit: fit.cost)
            hit, bound = _lightest_hitting_set(cores, weights, deadline - monotonic())
            least = max(least, bound)
    except Undecided:
        pass  # what has been found stands, unproved
    return best, least


def equal_fits(
    game: Game, rounds: Distinct, weights: Sequence[int], best: Fit, seconds: float
) -> list[Fit]:
    """Some other fits that are as good: each keeps a round that `best` drops."""
    deadline, found = monotonic() + seconds, {best.dropped: best}
    turn = sorted(range(len(rounds)), key=lambda at: (at in best.dropped, -weights[at]))
    for rescued in sorted(best.dropped):
        if len(found) > _MOST_EQUAL_FITS or monotonic() > deadline:
            break
        fit = greedy(game, rounds, weights, [rescued, *(at for at in turn if at != rescued)])
        if fit.cost <= best.cost:
            found.setdefault(fit.dropped, fit)
    return list(found.values())[1:]


def _disjoint_cores(
    game: Game, rounds: Distinct, turn: list[int], deadline: float
) -> list[list[int]]:
    """Takes out every core that it meets, whole: any of its rounds may be the false one."""
    search, cores = new_search(game), []
    kept: list[tuple[int, int]] = []  # each round that is in, with the trail's length before it
    waiting = turn[::-1]
    while waiting and monotonic() < deadline:
        index, mark = waiting.pop(), len(search.trail.changes)
        try:
            search.add(*rounds[index])
            kept.append((index, mark))
        except Impossible as failure:
            ends = [*(start for _, start in kept[1:]), mark]
            telling = [
                Round(at, *rounds[at])
                for (at, start), end in zip(kept, ends, strict=False)
                if end > start
            ]
            core = {
                r.number for r in minimal_core(game, telling, Round(index, *rounds[index]), failure)
            }
            cores.append(sorted(core))
            first = next((place for place, (at, _) in enumerate(kept) if at in core), len(kept))
            search.trail.undo(kept[first][1] if first < len(kept) else mark)
            waiting += [at for at, _ in reversed(kept[first:]) if at not in core]
            del kept[first:]
    return cores


def _lightest_hitting_set(
    cores: list[list[int]], weights: Sequence[int], seconds: float
) -> tuple[set[int], int]:
    """The best set found in the time, and a weight that no hitting set is below."""
    import highspy
    import numpy as np

    rounds = sorted({index for core in cores for index in core})
    if not rounds:
        return set(), 0
    column, count = {index: at for at, index in enumerate(rounds)}, len(rounds)
    solver, every = highspy.Highs(), np.arange(count, dtype=np.int32)
    options = {"output_flag": False, "mip_rel_gap": 0.0, "time_limit": max(0.2, float(seconds))}
    for option, value in options.items():
        solver.setOptionValue(option, value)
    solver.addVars(count, np.zeros(count), np.ones(count))
    solver.changeColsCost(count, every, np.array([weights[index] for index in rounds], float))
    solver.changeColsIntegrality(count, every, np.ones(count, np.uint8))
    for core in cores:
        members = np.array([column[index] for index in core], np.int32)
        solver.addRow(1, highspy.kHighsInf, len(core), members, np.ones(len(core)))
    solver.run()
    chosen = zip(rounds, solver.getSolution().col_value, strict=False)
    bound = solver.getInfo().mip_dual_bound
    return {index for index, x in chosen if x > 0.5}, math.ceil(bound - 1e-4) if bound > 0 else 0


def _upsets(game: Game, rounds: Distinct, weights: Sequence[int], deadline: float) -> set[int]:
    """With one item, the rounds that a good order fails: each buyer is moved to her best place."""
    margins: list[dict[int, float]] = [{} for _ in range(game.buyers)]
    for (query, outcome), weight in zip(rounds, weights, strict=True):
        losers = [buyer for buyer in query.buyers if buyer not in outcome]
        for winner in outcome:
            for loser in losers:
                share = weight / (len(outcome) * len(losers))
                margins[winner][loser] = margins[winner].get(loser, 0) + share
                margins[loser][winner] = margins[loser].get(winner, 0) - share
    scores = [sum(row.values()) / (1 + sum(map(abs, row.values()))) for row in margins]
    places, rng = [0.0] * game.buyers, random.Random(0)
    for _ in range(60):
        for place, buyer in enumerate(sorted(range(game.buyers), key=lambda b: -scores[b])):
            places[buyer] = place
        for buyer in range(game.buyers):
            rivals = sorted(margins[buyer], key=places.__getitem__)
            edges = [-1.0, *(places[rival] for rival in rivals), float(game.buyers)]
            costs = [0.0]
            for rival in rivals:
                costs.append(costs[-1] + margins[buyer][rival])
            least = min(costs) + 1e-9
            gap = rng.choice([at for at, cost in enumerate(costs) if cost <= least])
            places[buyer] = rng.uniform(edges[gap], edges[gap + 1])
        scores = [-place for place in places]
        if monotonic() > deadline:
            break
    return {
        index
        for index, (query, outcome) in enumerate(rounds)
        if set(sorted(query.buyers, key=places.__getitem__)[: game.supply(0)]) != set(outcome)
    }
