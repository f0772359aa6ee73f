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
_SCALE_MOVE, _LUCK_MOVE, _JOINT_MOVE = range(GLOBAL_MOVES)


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
