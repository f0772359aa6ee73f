"""Simulated annealing of an order. Importing this loads Numba."""

from __future__ import annotations

import math
from collections.abc import Mapping
from time import monotonic

import numpy as np

from arena.beliefs.jit.compiled import Array, compiled
from arena.logs.springs import at_rest, net

Margins = Mapping[tuple[int, int], float]  # the cost of putting the second ahead of the first

_STEPS_AT_A_TIME = 300_000  # so that Ctrl-C and the clock are looked at often
_HOT, _COLD, _FROZEN = 0.6, 0.13, 1e-3  # in margins


class Annealer:
    """Each player has a real key. A move draws hers anew, given all the others, by its cost."""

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
        self._steps = players + len(own)  # in a sweep
        self._range = (self._sizes.mean(), self._sizes.min()) if margins else (1.0, 1.0)
        self._hot = _HOT * self._range[0]
        self._sweep(_FROZEN * self._range[1], 10)

    @property
    def order(self) -> list[int]:
        """The best that it has seen."""
        return list(np.argsort(self._best, kind="stable").tolist())

    @property
    def cost(self) -> float:
        return self._cost(self._best)

    def cool(self, seconds: float, sweeps: int | None = None) -> None:
        """One descent from hot to cold, which takes the seconds, or the sweeps if they are less."""
        started, done = monotonic(), 0
        hot, cold, before = self._hot, _COLD * self._range[1], self.cost
        batch = max(1, min(_STEPS_AT_A_TIME // self._steps, (sweeps or 10**9) // 50))
        while (elapsed := monotonic() - started) < seconds and done < (sweeps or math.inf):
            # Where the sweeps can be finished the clock has no say, so the result repeats.
            late = elapsed / seconds
            part = (
                late
                if sweeps is None
                else done / sweeps
                if late < 0.5
                else max(late, done / sweeps)
            )
            self._sweep(hot * (cold / hot) ** part, batch)
            done += batch
        self._sweep(_FROZEN * self._range[1], 4)
        if self._cost(self._keys) > 1.02 * before:  # it melted more than it had the time to rebuild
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
    """`excess` is what `keys` cost more than `best`."""
    costs, edges, odds = np.zeros(len(keys) + 1), np.zeros(len(keys) + 2), np.zeros(len(keys) + 1)
    for sweep in range(len(chances)):
        for player in range(len(keys)):
            start, count = starts[player], starts[player + 1] - starts[player]
            for at in range(start + 1, start + count):  # nearly sorted from the last time
                rival, margin = rivals[at], margins[at]
                while at > start and keys[rivals[at - 1]] > keys[rival]:
                    rivals[at], margins[at] = rivals[at - 1], margins[at - 1]
                    at -= 1
                rivals[at], margins[at] = rival, margin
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
