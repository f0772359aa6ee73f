"""Contests with upsets, by Jerdee and Newman, "Luck, skill, and depth of competition" (2024).

P(a beats b) = luck / 2 + (1 - luck) * logistic(depth * (a's score - b's score))

Work is counted in steps, so the figures depend on the seed and not on the clock.

The state is each player's strength, which is her score times the depth, then the depth and the
luck. Scores are normal with variance 1/2, depth is half-Cauchy of width 4, and luck is uniform.
"""

import math
from collections.abc import Sequence

import numpy as np

from arena.logs.springs import at_rest, net
from arena.support import derive_seed, report
from arena.support.jit import Array, compiled

_PAIR_SWEEPS = 12_000_000  # the work allowed: sweeps times (pairs + players)
_LEAST_SWEEPS, _MOST_SWEEPS = 200, 20_000
_MOST_SAMPLES = 2_000
_MOST_CELLS = 4_000_000
_NEWTON_STEPS, _HALF_DRAW = 5, 0.05
_LEAST_DRIFT = (0.01, 0.05)  # Less drift than this, in luck and in log depth, is ignored.
_MIDDLE = (0.05, 0.95)

_DEPTH_WIDTH = 4.0
_ACCEPTED = 0.4  # the share of moves that step sizes are tuned to
GLOBAL_MOVES = 3
_SCALE_MOVE, _LUCK_MOVE, _JOINT_MOVE = range(GLOBAL_MOVES)


class Hierarchy:
    """A posterior sample of the players' strengths, the depth and the luck.

    `pairs` holds each distinct (winner, loser), and `wins` how much each counts. `groups` gives
    each player the number of her group; no contest links two groups.
    """

    def __init__(
        self, pairs: Sequence[tuple[int, int]], wins: Sequence[float], groups: list[int], seed: int
    ) -> None:
        players, both = len(groups), np.array(pairs)
        # Each pair that met gets one row: its two players, lower number first, and their wins.
        codes, index = np.unique(both.min(1) * players + both.max(1), return_inverse=True)
        self._ends = np.column_stack(divmod(codes, players))
        self._records = np.zeros((len(codes), 2))
        winning_side = (both[:, 0] > both[:, 1]).astype(int)
        np.add.at(self._records, (index, winning_side), wins)
        self._sweeps = min(max(_PAIR_SWEEPS // (len(codes) + players), _LEAST_SWEEPS), _MOST_SWEEPS)
        states = self._sample(np.array(groups), np.random.default_rng(derive_seed(seed, "ranks")))
        self._strengths, self._depths, self._lucks = states[:, :-2], states[:, -2], states[:, -1]

    def __len__(self) -> int:
        return len(self._lucks)

    @property
    def is_unsettled(self) -> bool:
        """Whether the sample is unreliable: it was still drifting, or is too deep to mix."""
        if np.median(self._depths) > self._sweeps:
            return True
        early, _, late = np.array_split(np.column_stack([self._lucks, np.log(self._depths)]), 3)
        noise = np.maximum(3 * np.sqrt((early.var(0) + late.var(0)) / 2), _LEAST_DRIFT)
        return bool((abs(early.mean(0) - late.mean(0)) > noise).any())

    def chances(self, players: Sequence[int]) -> list[float]:
        """Return each player's chance to come first among these players."""
        strengths, lucks = self._strengths[:, players], self._lucks[:, None]
        odds = np.exp(strengths - strengths.max(1, keepdims=True))
        each = lucks / len(players) + (1 - lucks) * odds / odds.sum(1, keepdims=True)
        return list(each.mean(0).tolist())

    def ranks(self) -> list[tuple[int, int, int]]:
        """Return (player, best, worst), sorted by mean rank. The range holds 90% of her samples."""
        ranks = (-self._strengths).argsort(1).argsort(1) + 1
        best = np.quantile(ranks, _MIDDLE[0], axis=0, method="lower").tolist()
        worst = np.quantile(ranks, _MIDDLE[1], axis=0, method="higher").tolist()
        return [(at, best[at], worst[at]) for at in ranks.mean(0).argsort(kind="stable").tolist()]

    def strictness(self) -> dict[str, dict[str, float]]:
        """Return medians and 90% ranges of the depth, the luck and the stronger side's wins."""
        met, shares = self._records.sum(1), []
        for at in range(0, len(self), max(1, len(self) * len(met) // _MOST_CELLS)):
            gaps = abs(np.diff(self._strengths[at][self._ends]).ravel())
            skill = np.average(1 / (1 + np.exp(-gaps)), weights=met)
            shares.append(self._lucks[at] / 2 + (1 - self._lucks[at]) * skill)
        found = {"stronger_wins": np.array(shares), "depth": self._depths, "luck": self._lucks}
        summary = {}
        for name, values in found.items():
            median, low, high = np.quantile(values, (0.5, *_MIDDLE)).round(4).tolist()
            summary[name] = {"median": median, "low": low, "high": high}
        return summary

    def _sample(self, groups: Array, rng: np.random.Generator) -> Array:
        """Run the chain. Return its states after the first quarter, which tunes the steps."""
        players, ends = len(groups), self._ends.ravel()
        by_player = ends.argsort(kind="stable")
        starts = np.searchsorted(ends[by_player], np.arange(players + 1))
        graph = self._ends, self._records, starts, by_player // 2
        batch = math.ceil(self._sweeps / min(_MOST_SAMPLES, _MOST_CELLS // players))
        state, steps = self._start(players)
        sizes, states, count = np.bincount(groups)[groups], [], self._sweeps // batch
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
        """Return a starting state, from a rough Bradley–Terry fit, and the first step sizes."""
        ends, met = self._ends, self._records.sum(1)
        strengths, tether = np.zeros(players), 1e-4
        for _ in range(_NEWTON_STEPS):
            gaps = (strengths[ends[:, 0]] - strengths[ends[:, 1]]).clip(-5, 5)
            expected = 1 / (1 + np.exp(-gaps))
            # A little of a win each way keeps the unbeaten from drifting off.
            surplus = self._records[:, 0] + _HALF_DRAW - (met + 2 * _HALF_DRAW) * expected
            spread = (met + 2 * _HALF_DRAW) * expected * (1 - expected)
            forces = net(ends, surplus, players) - tether * strengths
            strengths += at_rest(ends, spread, forces, tether)
            tether = 1 / max(0.1, strengths.var())
        known = tether + np.bincount(ends.ravel(), spread.repeat(2), players)
        depth, overall = max(0.3, 2**0.5 * strengths.std()), min(1, 4 / np.sqrt(met.sum()))
        steps = np.append(2 / np.sqrt(known) / depth, [overall, 0.5, 0.5])
        return np.append(strengths, [depth, 0.05]), steps


@compiled
def _fit(gap: float, luck: float, wins: float, losses: float) -> float:
    """The log-likelihood of one pair's record."""
    odds = math.exp(-abs(gap))
    upset = max(luck / 2 + (1 - luck) * odds / (1 + odds), 1e-300)
    expected, surprises = (wins, losses) if gap > 0 else (losses, wins)
    total = expected * math.log(1 - upset) if expected else 0.0
    return total + surprises * math.log(upset) if surprises else total


@compiled
def _depth_prior(depth: float) -> float:
    """Return the log of the prior density of the depth's logarithm, up to a constant."""
    return math.log(depth / (1 + (depth / _DEPTH_WIDTH) ** 2))


@compiled
def sweep(
    ends: Array,
    records: Array,
    starts: Array,
    pairs_of: Array,
    state: Array,
    steps: Array,
    tuning: float,
    normals: Array,
    chances: Array,
) -> None:
    """Make one Metropolis move of every parameter, for each row of `normals` and `chances`.

    `normals` holds the proposals' normal draws, and `chances` the logarithms of uniform draws that
    decide acceptance. Each pair has its two players in `ends` and their wins in `records`. Player
    p's pairs are `pairs_of[starts[p]:starts[p + 1]]`. `state` and the step sizes in `steps` are
    updated in place, and `tuning` is how fast the step sizes adapt.
    """
    players = len(starts) - 1
    depth, luck = state[players], state[players + 1]
    fits, trial = np.zeros(len(ends)), np.zeros(len(ends))
    for pair in range(len(ends)):
        gap = state[ends[pair, 0]] - state[ends[pair, 1]]
        fits[pair] = _fit(gap, luck, records[pair, 0], records[pair, 1])
    for turn in range(len(normals)):
        squares = 0.0
        for player in range(players):
            old = state[player]
            state[player] = old + steps[player] * depth * normals[turn, player]
            gain = (old**2 - state[player] ** 2) / depth**2
            for at in range(starts[player], starts[player + 1]):
                pair = pairs_of[at]
                gap = state[ends[pair, 0]] - state[ends[pair, 1]]
                trial[pair] = _fit(gap, luck, records[pair, 0], records[pair, 1])
                gain += trial[pair] - fits[pair]
            accepted = chances[turn, player] < gain
            if accepted:
                for at in range(starts[player], starts[player + 1]):
                    fits[pairs_of[at]] = trial[pairs_of[at]]
            else:
                state[player] = old
            steps[player] *= math.exp(tuning * (accepted - _ACCEPTED))
            squares += state[player] ** 2
        # Move the depth alone. Given the strengths, it affects only their prior.
        move = players + GLOBAL_MOVES
        deeper = depth * math.exp(normals[turn, move] * 1.7 / math.sqrt(players))
        gain = _depth_prior(deeper) - _depth_prior(depth) - players * math.log(deeper / depth)
        if chances[turn, move] < gain + squares * (1 / depth**2 - 1 / deeper**2):
            depth = deeper
        # Scale all strengths with the depth, then move the luck, then do both at once. The joint
        # move helps because more luck with more depth explains the contests about as well.
        for kind in range(GLOBAL_MOVES):
            move = players + kind
            step, luckier = steps[move] * normals[turn, move], luck
            if kind != _SCALE_MOVE:
                luckier = 1 / (1 + (1 / luck - 1) * math.exp(-step))
            if not 1e-12 < luckier < 1 - 1e-12:
                continue
            if kind == _SCALE_MOVE:
                scale = math.exp(step)
            elif kind == _LUCK_MOVE:
                scale = 1.0
            else:
                scale = (1 - luck) / (1 - luckier)
            gain = _depth_prior(depth * scale) - _depth_prior(depth)
            gain += math.log(luckier * (1 - luckier) / (luck * (1 - luck)))
            for pair in range(len(ends)):
                gap = scale * (state[ends[pair, 0]] - state[ends[pair, 1]])
                trial[pair] = _fit(gap, luckier, records[pair, 0], records[pair, 1])
                gain += trial[pair] - fits[pair]
            accepted = chances[turn, move] < gain
            if accepted:
                depth, luck, fits, trial = depth * scale, luckier, trial, fits
                for player in range(players):
                    state[player] *= scale
            steps[move] = min(3.0, steps[move] * math.exp(tuning * (accepted - _ACCEPTED)))
    state[players], state[players + 1] = depth, luck
