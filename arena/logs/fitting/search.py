"""Fits any game, by implicit hitting sets and by local search.

Every core must lose a round, so the lightest set that hits all cores known is a lower bound. If
what it leaves is consistent it is the answer, and if not, that gives more cores.
"""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Iterator, Set
from time import monotonic

from arena.game.game import rule_of
from arena.logs.fitting.fit import Fit, Tally
from arena.logs.fitting.hitting_sets import lightest_hitting_set
from arena.referee.errors import Impossible, Undecided
from arena.referee.unsat_core import Round, minimal_core, new_search
from arena.support.progress import report

_SOLVER_SHARE = 0.25  # of the time that is left, for one hitting set


def best_fit(tally: Tally, seconds: float) -> tuple[Fit, int]:
    """The best fit found in about this time, and the fewest unexplained that any could leave.

    One pass over the rounds is made however short the time.
    """
    if tally.pairs is not None:
        from arena.logs.fitting.orders import best_order

        return best_order(tally, seconds)
    started, heaviest = monotonic(), tally.heaviest
    deadline, best = started + seconds, tally.greedy(heaviest)

    def better_without(doubtful: Set[int]) -> Fit:
        fit = tally.greedy(sorted(heaviest, key=doubtful.__contains__))
        return fit if fit.cost < best.cost else best

    if best.cost and rule_of(tally.game).fixed_items and monotonic() - started < seconds:
        from arena.logs.fitting.orders import likely_upsets

        best = better_without(likely_upsets(tally, seconds / 3))
    cores: list[list[int]] = []
    hit: set[int] = set()
    least, rng = min(best.cost, *tally.weights), random.Random(0)
    try:
        while least < best.cost and monotonic() < deadline:
            report(f"{best.cost:,} unexplained, and no fewer than {least:,} can be")
            found = _disjoint_cores(tally, [at for at in heaviest if at not in hit], deadline)
            cores += found
            best = better_without(hit.union(*found))
            allowed = _SOLVER_SHARE * (deadline - (started := monotonic()))
            hit, bound = lightest_hitting_set(cores, tally.weights, allowed)
            least = max(least, bound)
            # Once the solver is out of its depth, the time is better spent on the fit itself.
            if least < best.cost and monotonic() - started > allowed / 4:
                best = _improved(best, cores, rng, min(deadline, monotonic() + allowed))
    except Undecided:
        pass  # what has been found stands, unproved
    return best, least


def equal_fits(best: Fit, seconds: float) -> Iterator[Fit]:
    """Some other fits that are as good: each keeps a round that `best` drops."""
    tally, deadline, seen = best.tally, monotonic() + seconds, {best.dropped}
    turn = sorted(tally.heaviest, key=best.dropped.__contains__)
    for rescued in sorted(best.dropped):
        if monotonic() > deadline:
            return
        fit = tally.greedy([rescued, *(at for at in turn if at != rescued)])
        if fit.cost <= best.cost and fit.dropped not in seen:
            seen.add(fit.dropped)
            yield fit


def _improved(best: Fit, cores: list[list[int]], rng: random.Random, deadline: float) -> Fit:
    """Forces in a round that is dropped, and lets those go that are in the most cores."""
    tally, blame = best.tally, Counter(index for core in cores for index in core)
    while monotonic() < deadline:
        turn = sorted(
            range(len(tally.rounds)),
            key=lambda at: (at in best.dropped, (blame[at] + rng.random()) / tally.weights[at]),
        )
        first_dropped = len(turn) - len(best.dropped)
        turn.insert(0, turn.pop(first_dropped + int(len(best.dropped) * rng.random() ** 2)))
        if (fit := tally.greedy(turn)).cost <= best.cost:
            best = fit
    return best


def _disjoint_cores(tally: Tally, turn: list[int], deadline: float) -> list[list[int]]:
    """Takes out every core that it meets, whole: any of its rounds may be the false one."""
    game, rounds = tally.game, tally.rounds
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
