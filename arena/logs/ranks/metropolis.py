"""Samples Jerdee and Newman's model of contests. Importing this loads Numba.

The state is each player's strength, which is her score times the depth, then the depth and the
luck. Scores are normal with variance 1/2, depth is half-Cauchy of width 4, and luck is uniform.
"""

from __future__ import annotations

import math

import numpy as np

from arena.beliefs.jit.compiled import Array, compiled

_DEPTH_WIDTH = 4.0
_ACCEPTED = 0.4  # the share of moves that step sizes are tuned to
GLOBAL_MOVES = 3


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
    """As a density over its logarithm."""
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
    """Moves everything once for each row of `normals` and of `chances`, which are log-uniform.

    A pair has two players in `ends` and their wins in `records`. A player's pairs are those in
    `pairs_of` from her entry of `starts`. `tuning` is how fast the `steps` adapt.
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
        # The depth alone, which no contest's odds depend on once the strengths are given.
        move = players + GLOBAL_MOVES
        deeper = depth * math.exp(normals[turn, move] * 1.7 / math.sqrt(players))
        gain = _depth_prior(deeper) - _depth_prior(depth) - players * math.log(deeper / depth)
        if chances[turn, move] < gain + squares * (1 / depth**2 - 1 / deeper**2):
            depth = deeper
        # Then all strengths with the depth; the luck; and both, as more of one looks like less
        # of the other.
        for kind in range(GLOBAL_MOVES):
            move = players + kind
            step, luckier = steps[move] * normals[turn, move], luck
            if kind:
                luckier = 1 / (1 + (1 / luck - 1) * math.exp(-step))
            if not 1e-12 < luckier < 1 - 1e-12:
                continue
            scale = (
                math.exp(step) if kind == 0 else (1 - luck) / (1 - luckier) if kind == 2 else 1.0
            )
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
