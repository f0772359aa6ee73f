"""Contests with upsets, by Jerdee and Newman, "Luck, skill, and depth of competition" (2024).

    P(a beats b) = luck / 2 + (1 - luck) * logistic(depth * (a's score - b's score))

Work is counted in steps, so a seed gives the same figures on any machine.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from arena.beliefs.compiled import Array
from arena.logs.ranks.metropolis import GLOBAL_MOVES, sweep
from arena.support.progress import report
from arena.support.seeds import derive_seed

_PAIR_SWEEPS = 12_000_000
_LEAST_SWEEPS, _MOST_SWEEPS = 200, 20_000
_MOST_SAMPLES = 2_000
_MOST_CELLS = 4_000_000
_MIDDLE = (0.05, 0.95)


class Hierarchy:
    """A sample of the strengths, depths and luck that may lie behind some contests."""

    def __init__(
        self, pairs: Sequence[tuple[int, int]], wins: Sequence[float], groups: list[int], seed: int
    ) -> None:
        """`groups` numbers the sets of players whom no contests link."""
        players, both = len(groups), np.array(pairs)
        codes, index = np.unique(both.min(1) * players + both.max(1), return_inverse=True)
        self._ends, self._records = (
            np.column_stack(divmod(codes, players)),
            np.zeros((len(codes), 2)),
        )
        np.add.at(self._records, (index, (both[:, 0] > both[:, 1]).astype(int)), wins)
        states = self._sample(np.array(groups), np.random.default_rng(derive_seed(seed, "ranks")))
        self._strengths, self._depths, self._lucks = states[:, :-2], states[:, -2], states[:, -1]

    def __len__(self) -> int:
        return len(self._lucks)

    def chances(self, players: Sequence[int]) -> list[float]:
        """Each one's chance to come first among them. By luck, all have the same."""
        strengths, lucks = self._strengths[:, players], self._lucks[:, None]
        odds = np.exp(strengths - strengths.max(1, keepdims=True))
        each = lucks / len(players) + (1 - lucks) * odds / odds.sum(1, keepdims=True)
        return list(each.mean(0).tolist())

    def ranks(self) -> list[tuple[int, int, int]]:
        """Players by mean rank, each with the ends of a range that has hers nine times in ten."""
        ranks = (-self._strengths).argsort(1).argsort(1) + 1
        best = np.quantile(ranks, _MIDDLE[0], axis=0, method="lower").tolist()
        worst = np.quantile(ranks, _MIDDLE[1], axis=0, method="higher").tolist()
        return [(at, best[at], worst[at]) for at in ranks.mean(0).argsort(kind="stable").tolist()]

    def strictness(self) -> dict[str, dict[str, float]]:
        """How often the stronger side wins contests like the log's, and the model's terms."""
        met, shares = self._records.sum(1), []
        for at in range(0, len(self), max(1, len(self) * len(met) // _MOST_CELLS)):
            gaps = abs(np.diff(self._strengths[at][self._ends]).ravel())
            skill = np.average(1 / (1 + np.exp(-gaps)), weights=met)
            shares.append(self._lucks[at] / 2 + (1 - self._lucks[at]) * skill)
        found = {"stronger_wins": np.array(shares), "depth": self._depths, "luck": self._lucks}
        return {
            name: dict(
                zip(
                    ("median", "low", "high"),
                    np.quantile(values, (0.5, *_MIDDLE)).round(4).tolist(),
                    strict=True,
                )
            )
            for name, values in found.items()
        }

    def _sample(self, groups: Array, rng: np.random.Generator) -> Array:
        players, ends = len(groups), self._ends.ravel()
        by_player = ends.argsort(kind="stable")
        starts = np.searchsorted(ends[by_player], np.arange(players + 1))
        graph = self._ends, self._records, starts, by_player // 2
        sweeps = int(
            np.clip(_PAIR_SWEEPS // (len(self._ends) + players), _LEAST_SWEEPS, _MOST_SWEEPS)
        )
        batch = -(-sweeps // min(_MOST_SAMPLES, _MOST_CELLS // players))
        state, steps = self._start(players)
        sizes, states, count = np.bincount(groups)[groups], [], sweeps // batch
        for turn in range(count):
            report(f"ranking the players: {turn / count:.0%}")
            shape = batch, players + GLOBAL_MOVES + 1
            tuning = 0.0 if 4 * turn >= count else 1 / np.sqrt(1 + turn * batch / 4)
            draws = rng.standard_normal(shape), -rng.standard_exponential(shape)
            sweep(*graph, state, steps, float(tuning), *draws)
            # No contest says where a group stands as a whole, so that is drawn afresh.
            centres = rng.standard_normal(players)[groups] * state[-2] / np.sqrt(2 * sizes)
            state[:players] += centres - np.bincount(groups, state[:players])[groups] / sizes
            if not tuning:
                states.append(state.copy())
        return np.array(states)

    def _start(self, players: int) -> tuple[Array, Array]:
        """A rough Bradley–Terry fit, and steps that suit how much is known of each player."""
        (first, second), met = self._ends.T, self._records.sum(1)
        strengths = np.zeros(players)
        for _ in range(60):
            expected = 1 / (1 + np.exp(strengths[second] - strengths[first]))
            surplus, spread = self._records[:, 0] - met * expected, met * expected * (1 - expected)
            slope = np.bincount(first, surplus, players) - np.bincount(second, surplus, players)
            known = np.bincount(first, spread, players) + np.bincount(second, spread, players) + 0.2
            strengths += np.clip(0.5 * (slope - 0.2 * strengths) / known, -1, 1)
        depth, overall = max(0.3, 2**0.5 * strengths.std()), min(1, 4 / np.sqrt(met.sum()))
        steps = np.append(2 / np.sqrt(known) / depth, [overall, 0.5, 0.5])
        return np.append(strengths, [depth, 0.05]), steps
