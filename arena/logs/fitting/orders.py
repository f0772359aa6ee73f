"""The order with the fewest upsets: a minimum feedback arc set.

Annealing finds good orders. Any order goes against at least one win in each cycle of wins, so the
lightest set of wins that hits all the known cycles is a lower bound. If that set leaves no cycle,
it is the answer.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from graphlib import TopologicalSorter
from itertools import pairwise

import numpy as np

from arena.game import Game, Shown, World
from arena.logs.fitting.hitting_sets import lightest_hitting_set
from arena.logs.springs import at_rest, net
from arena.support import Budget, members, report, spend
from arena.support.bitsets import shortest_path
from arena.support.jit import Array, compiled

Arc = tuple[int, int]

_FIRST_SWEEPS = 1_000
_PROVING_SHARE, _SHALLOW_SHARE = 0.4, 0.1
_DESCENTS = 3
_MOST_NEW_CYCLES = 3_000

_VISITS_AT_A_TIME = 300_000  # Compiled code sees neither Ctrl-C nor the clock, so keep it short.
_VISITS_PER_STEP = 60
_HOT, _COLD, _FROZEN = 0.6, 0.13, 1e-3  # Temperatures, as multiples of a margin.


def best_order(players: int, wins: Mapping[Arc, int], budget: Budget) -> tuple[list[int], int]:
    """Return the best order found within the budget, and a lower bound on any order's upsets."""
    leads = {(a, b): count - wins.get((b, a), 0) for (a, b), count in wins.items()}
    margins = {pair: lead for pair, lead in leads.items() if lead > 0}
    # Where two have beaten each other, the smaller number of wins is unexplained in any order.
    forced = (sum(wins.values()) - sum(margins.values())) // 2
    annealer = Annealer(players, margins)
    annealer.cool(budget.part(1 / 5), _FIRST_SWEEPS)

    def tell(least: int) -> None:
        cost = forced + round(annealer.cost)
        report(f"{cost:,} unexplained, and no fewer than {forced + least:,} can be")

    cycles, least, order = _Cycles(margins, annealer.order), 0, None
    proving = budget.part(_PROVING_SHARE)
    while least < annealer.cost and order is None and not proving.is_spent():
        tell(least)
        bound, order = cycles.tighten(proving)
        least = max(least, bound)
    for left in range(_DESCENTS, 0, -1):
        if least < annealer.cost and order is None:
            tell(least)
            annealer.cool(budget.part(1 / left))
    return order or annealer.order, max(forced + least, min(wins.values()))


def upsets_in(order: Sequence[int], arcs: Iterable[Arc]) -> list[int]:
    """Return the indices of the arcs whose winner is behind the loser."""
    place = {player: at for at, player in enumerate(order)}
    return [at for at, (winner, loser) in enumerate(arcs) if place[winner] > place[loser]]


def likely_upsets(
    game: Game, rounds: Sequence[Shown], weights: Sequence[int], budget: Budget
) -> set[int]:
    """Guess which rounds of `single-item` to drop, by ordering their winner-loser pairs."""
    leads: dict[Arc, float] = defaultdict(float)
    for (query, outcome), weight in zip(rounds, weights, strict=True):
        losers = [buyer for buyer in query.buyers if buyer not in outcome]
        for winner in outcome:
            for loser in losers:
                share = weight / (len(outcome) * len(losers))
                leads[winner, loser] += share
                leads[loser, winner] -= share
    annealer = Annealer(game.buyers, {arc: n for arc, n in leads.items() if n > 1e-9})
    annealer.cool(budget, _FIRST_SWEEPS)
    world = World(annealer.order, [(0,)] * game.buyers)
    return {at for at, (q, seen) in enumerate(rounds) if game.outcome(world, q) != seen}


class _Cycles:
    """The cycles found so far, and the arcs that the lightest hitting set of them takes out."""

    def __init__(self, margins: dict[Arc, int], order: list[int]) -> None:
        self._arcs, self._weights, self._order = list(margins), list(margins.values()), order
        self._numbers = {arc: at for at, arc in enumerate(self._arcs)}
        self._upsets = upsets_in(order, self._arcs)
        self._known: dict[tuple[int, ...], None] = {}
        self._hit: set[int] = set()
        self._bound = 0

    def tighten(self, budget: Budget) -> tuple[int, list[int] | None]:
        """Find more cycles. Return the lower bound, and an order that meets it if there is one."""
        spend(len(self._arcs) / 3)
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
        # While new cycles turn up, they raise the bound faster than a deeper search would.
        solving = budget.part(_SHALLOW_SHARE if found else 1)
        self._hit, bound = lightest_hitting_set(self._known, self._weights, solving)
        self._bound = max(self._bound, bound)
        return self._bound, None


def _cycle_through(arc: Arc, beats: list[int], beaten_by: list[int]) -> list[Arc]:
    """Return the arcs of a shortest cycle through this arc, or [] if there is none."""
    winner, loser = arc
    spend(10 + len(beats) / 10)
    # Cycles that share few arcs give a better bound, so vary the choice among equal paths.
    path = shortest_path(winner, loser, beaten_by, beats, variant=winner + loser)
    return [arc, *((earlier, later) for later, earlier in pairwise(path))] if path else []


class Annealer:
    """Searches for the order of the players that goes against the smallest sum of margins.

    The margin of a pair (winner, loser) is the cost of putting the loser ahead of the winner.
    Each player has a key between 0 and 1, and the order is that of the keys. A move draws a new key
    for one player, favouring the places among her rivals that cost least (a heat-bath move). The
    first order comes from the spring model in `springs.py`.
    """

    def __init__(self, players: int, margins: Mapping[Arc, float]) -> None:
        ends = np.array(list(margins), np.int64).reshape(-1, 2)
        self._ends, self._sizes = ends, np.fromiter(margins.values(), float, len(margins))
        own, self._rng = ends.T.ravel(), np.random.default_rng(0)
        signed = np.concatenate([self._sizes, -self._sizes])
        heights = at_rest(ends, self._sizes, net(ends, self._sizes, players), 1e-6)
        self._keys = (np.argsort(np.argsort(-heights, kind="stable")) + 0.5) / players
        rivals = ends[:, ::-1].T.ravel()
        by_player = np.lexsort((self._keys[rivals], own))
        starts = np.searchsorted(own[by_player], np.arange(players + 1))
        self._graph = starts, rivals[by_player], signed[by_player]
        self._best = self._keys.copy()
        self._visits_per_sweep = players + len(own)
        self._range = (self._sizes.mean(), self._sizes.min()) if margins else (1.0, 1.0)
        self._hot = _HOT * self._range[0]
        self._sweep(_FROZEN * self._range[1], 10)

    @property
    def order(self) -> list[int]:
        """The best order seen so far."""
        return list(np.argsort(self._best, kind="stable").tolist())

    @property
    def cost(self) -> float:
        return self._cost(self._best)

    def cool(self, budget: Budget, most_sweeps: float = math.inf) -> None:
        """Cool once from hot to cold, in as many sweeps as the budget allows."""
        affordable = budget.steps_left * _VISITS_PER_STEP / self._visits_per_sweep
        sweeps = int(min(most_sweeps, affordable))
        hot, cold, before = self._hot, _COLD * self._range[1], self.cost
        batch = max(1, min(_VISITS_AT_A_TIME // self._visits_per_sweep, sweeps // 50))
        for done in range(0, sweeps, batch):
            if budget.is_spent():
                break
            self._sweep(hot * (cold / hot) ** (done / sweeps), batch)
        self._sweep(_FROZEN * self._range[1], 4)
        if self._cost(self._keys) > 1.02 * before:
            # The heat undid more than there was time to rebuild. Go back, and start cooler.
            self._keys, self._hot = self._best.copy(), math.sqrt(hot * cold)

    def _cost(self, keys: Array) -> float:
        return float(self._sizes[keys[self._ends[:, 0]] > keys[self._ends[:, 1]]].sum())

    def _sweep(self, heat: float, sweeps: int) -> None:
        spend(sweeps * self._visits_per_sweep / _VISITS_PER_STEP)
        excess = self._cost(self._keys) - self.cost
        chances = self._rng.random((sweeps, len(self._keys), 2))
        _sweep(*self._graph, self._keys, self._best, excess, float(heat), chances)


@compiled
def _sweep(
    starts: Array,
    rivals: Array,
    margins: Array,
    keys: Array,
    best: Array,
    excess: float,
    heat: float,
    chances: Array,
) -> None:
    """Move each player once per sweep, and keep the cheapest keys seen in `best`.

    A player's rivals and signed margins are at `starts[player]` up to `starts[player + 1]`.
    `excess` is the cost of `keys` less the cost of `best`. `chances` holds the random numbers.
    """
    costs, edges, odds = np.zeros(len(keys) + 1), np.zeros(len(keys) + 2), np.zeros(len(keys) + 1)
    for sweep in range(len(chances)):
        for player in range(len(keys)):
            start, count = starts[player], starts[player + 1] - starts[player]
            # Sort her rivals by key. Insertion sort is quick, as the last sweep left them close.
            for at in range(start + 1, start + count):
                rival, margin = rivals[at], margins[at]
                while at > start and keys[rivals[at - 1]] > keys[rival]:
                    rivals[at], margins[at] = rivals[at - 1], margins[at - 1]
                    at -= 1
                rivals[at], margins[at] = rival, margin
            # Work out the cost of each gap between two rivals, then draw a gap and a key in it.
            least, now = 0.0, 0.0
            for gap in range(count):
                edges[gap + 1] = keys[rivals[start + gap]]
                costs[gap + 1] = costs[gap] + margins[start + gap]
                least = min(least, costs[gap + 1])
                if edges[gap + 1] < keys[player]:
                    now = costs[gap + 1]
            edges[count + 1], total = 1.0, 0.0
            for gap in range(count + 1):
                if costs[gap] - least < 20 * heat:
                    total += (edges[gap + 1] - edges[gap]) * math.exp((least - costs[gap]) / heat)
                odds[gap] = total
            gap = 0
            while gap < count and odds[gap] <= chances[sweep, player, 0] * total:
                gap += 1
            key = edges[gap] + chances[sweep, player, 1] * (edges[gap + 1] - edges[gap])
            if edges[gap] < key < edges[gap + 1]:
                keys[player] = key
                excess += costs[gap] - now
        if excess < -1e-9:
            excess = 0.0
            for player in range(len(keys)):
                best[player] = keys[player]
