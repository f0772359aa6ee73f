"""Simulated annealing of an order. Importing this loads Numba."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from arena.beliefs.jit.compiled import Array, compiled
from arena.logs.springs import at_rest, net
from arena.support.budget import Budget

# For a pair (winner, loser), the cost of putting the loser ahead of the winner.
Margins = Mapping[tuple[int, int], float]

_STEPS_AT_A_TIME = 300_000  # Compiled code sees neither Ctrl-C nor the clock, so keep it short.
_HOT, _COLD, _FROZEN = 0.6, 0.13, 1e-3  # Temperatures, as multiples of a margin.


class Annealer:
    """Searches for the order of the players that goes against the smallest sum of margins.

    Each player has a key between 0 and 1, and the order is that of the keys. A move draws a new key
    for one player, favouring the places among her rivals that cost least (a heat-bath move). The
    first order comes from the spring model in `springs.py`.
    """

    def __init__(self, players: int, margins: Margins) -> None:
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
        self._steps_per_sweep = players + len(own)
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

    def cool(self, budget: Budget, sweeps: int | None = None) -> None:
        """Cool once from hot to cold, within the budget and, if given, the number of sweeps."""
        done = 0
        hot, cold, before = self._hot, _COLD * self._range[1], self.cost
        batch = max(1, min(_STEPS_AT_A_TIME // self._steps_per_sweep, (sweeps or 10**9) // 50))
        while done < (sweeps or math.inf) and not budget.is_spent():
            time_used = budget.seconds_used / budget.seconds
            if sweeps is None:
                part = time_used
            elif time_used < 0.5:
                # The clock is ignored while there is time to spare, so that the result repeats.
                part = done / sweeps
            else:
                part = max(time_used, done / sweeps)
            self._sweep(hot * (cold / hot) ** part, batch)
            done += batch
        self._sweep(_FROZEN * self._range[1], 4)
        if self._cost(self._keys) > 1.02 * before:
            # The heat undid more than there was time to rebuild. Go back, and start cooler.
            self._keys, self._hot = self._best.copy(), math.sqrt(hot * cold)

    def _cost(self, keys: Array) -> float:
        return float(self._sizes[keys[self._ends[:, 0]] > keys[self._ends[:, 1]]].sum())

    def _sweep(self, heat: float, sweeps: int) -> None:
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
