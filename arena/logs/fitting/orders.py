"""The order with the fewest upsets: a minimum feedback arc set.

Annealing finds good orders. Any order goes against at least one win in each cycle of wins, so the
lightest set of wins that hits all the known cycles is a lower bound. If that set leaves no cycle,
it is the answer.
"""

from __future__ import annotations

from collections import defaultdict
from graphlib import TopologicalSorter
from itertools import pairwise

from arena.game.values import World
from arena.logs.fitting.annealing import Annealer
from arena.logs.fitting.fit import Fit, RoundTally
from arena.logs.fitting.hitting_sets import lightest_hitting_set
from arena.support.bitsets import members
from arena.support.budget import Budget
from arena.support.progress import report
from arena.support.relations import shortest_path

Arc = tuple[int, int]

_FIRST_SWEEPS = 1_000
_PROVING_SHARE = 0.4
_DESCENTS = 4
_MOST_NEW_CYCLES = 3_000


def best_order(tally: RoundTally, seconds: float) -> tuple[Fit, int]:
    """For contests, return the best fit found in the time, and a lower bound on any fit's cost."""
    assert tally.pairs is not None
    wins = dict(zip(tally.pairs, tally.weights, strict=True))
    leads = {(a, b): count - wins.get((b, a), 0) for (a, b), count in wins.items()}
    margins = {pair: lead for pair, lead in leads.items() if lead > 0}
    # Where two have beaten each other, the smaller number of wins is unexplained in any order.
    forced = (sum(tally.weights) - sum(margins.values())) // 2
    annealer = Annealer(tally.game.buyers, margins)
    budget = Budget(seconds)  # The clock starts here, after any compiling.
    annealer.cool(budget.part(1 / 5), _FIRST_SWEEPS)

    def tell(least: int) -> None:
        cost = forced + round(annealer.cost)
        report(f"{cost:,} unexplained, and no fewer than {forced + least:,} can be")

    cycles, least, order = _Cycles(margins, annealer.order), 0, None
    proving = Budget(_PROVING_SHARE * seconds)
    while least < annealer.cost and order is None and not proving.is_spent():
        tell(least)
        bound, order = cycles.tighten(proving)
        least = max(least, bound)
    for left in range(_DESCENTS, 0, -1):
        if least < annealer.cost and order is None:
            tell(least)
            annealer.cool(budget.part(1 / left))
    order = order or annealer.order
    place = {player: at for at, player in enumerate(order)}
    upsets = frozenset(at for at, (a, b) in enumerate(tally.pairs) if place[a] > place[b])
    world = World(order, [(0,)] * len(order))
    return Fit(tally, upsets, world), max(forced + least, min(tally.weights))


def likely_upsets(tally: RoundTally, seconds: float) -> set[int]:
    """Guess which rounds of `single-item` to drop, by ordering their winner-loser pairs."""
    leads: dict[Arc, float] = defaultdict(float)
    for (query, outcome), weight in zip(tally.rounds, tally.weights, strict=True):
        losers = [buyer for buyer in query.buyers if buyer not in outcome]
        for winner in outcome:
            for loser in losers:
                share = weight / (len(outcome) * len(losers))
                leads[winner, loser] += share
                leads[loser, winner] -= share
    annealer = Annealer(tally.game.buyers, {arc: n for arc, n in leads.items() if n > 1e-9})
    annealer.cool(Budget(seconds), _FIRST_SWEEPS)
    world = World(annealer.order, [(0,)] * tally.game.buyers)
    return {at for at, (q, seen) in enumerate(tally.rounds) if tally.game.outcome(world, q) != seen}


class _Cycles:
    """The cycles found so far, and the arcs that the lightest hitting set of them takes out."""

    def __init__(self, margins: dict[Arc, int], order: list[int]) -> None:
        self._arcs, self._weights, self._order = list(margins), list(margins.values()), order
        self._numbers = {arc: at for at, arc in enumerate(self._arcs)}
        place = {player: at for at, player in enumerate(order)}
        self._upsets = [at for at, (a, b) in enumerate(self._arcs) if place[a] > place[b]]
        self._known: dict[tuple[int, ...], None] = {}
        self._hit: set[int] = set()
        self._bound = 0

    def tighten(self, budget: Budget) -> tuple[int, list[int] | None]:
        """Find more cycles. Return the lower bound, and an order that meets it if there is one."""
        beats, beaten_by = [0] * len(self._order), [0] * len(self._order)
        for at, (winner, loser) in enumerate(self._arcs):
            if at not in self._hit:
                beats[winner] |= 1 << loser
                beaten_by[loser] |= 1 << winner
        found = 0
        for at in self._upsets:  # Every cycle includes an upset of the first order.
            if found == _MOST_NEW_CYCLES or budget.is_spent():
                break
            if at not in self._hit and (cycle := _cycle_through(self._arcs[at], beats, beaten_by)):
                self._known[tuple(sorted(map(self._numbers.__getitem__, cycle)))] = None
                found += 1
        else:
            if not found and sum(self._weights[at] for at in self._hit) <= self._bound:
                graph = {player: members(beaten_by[player]) for player in self._order}
                return self._bound, list(TopologicalSorter(graph).static_order())
        self._hit, bound = lightest_hitting_set(self._known, self._weights, budget)
        self._bound = max(self._bound, bound)
        return self._bound, None


def _cycle_through(arc: Arc, beats: list[int], beaten_by: list[int]) -> list[Arc]:
    """Return the arcs of a shortest cycle through this arc, or [] if there is none."""
    winner, loser = arc
    # Cycles that share few arcs give a better bound, so vary the choice among equal paths.
    path = shortest_path(winner, loser, beaten_by, beats, variant=winner + loser)
    if not path:
        return []
    return [arc, *((earlier, later) for later, earlier in pairwise(path))]
