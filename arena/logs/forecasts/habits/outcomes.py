"""Plays one round under a sample of habits. Calling any of this loads Numba.

A sample is a `Habits` whose arrays all have one more axis in front.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from arena.beliefs.jit.compiled import Array, inlined_compiled, uncounted_compiled
from arena.logs.forecasts.habits.likelihood import (
    CHANCE,
    SLOPPY_SHARE,
    choice_chances,
    round_score,
    score_rows,
    slip_chance,
)
from arena.logs.forecasts.habits.options import EACH_ITEM, Rounds
from arena.logs.forecasts.habits.situations import (
    CAREFUL,
    SLOPPY,
    ZERO,
    Habits,
    Situations,
    arrange,
    begin_round,
    begin_turn,
)

if TYPE_CHECKING:
    from numpy.random import Generator


@inlined_compiled
def _member(sample: Habits, at: int) -> Habits:
    places, tastes, sharpness, rivals, deference, conflicts, shared = sample
    return Habits(
        places[at], tastes[at], sharpness[at], rivals[at], deference[at], conflicts[at], shared[at]
    )


@uncounted_compiled
def simulate(
    round_: Rounds, sample: Habits, faced: Situations, rng: Generator, taken: Array, chances: Array
) -> None:
    """Play the round many times, with the sample's members in turn.

    For each play, row and option, `taken` gets whether she took it. `chances` gets the probability
    that she would, given the earlier buyers' choices in that play.
    """
    _, rows, options = taken.shape
    first = ZERO
    blind = 0.5 if round_.kind == EACH_ITEM else round_.blind[first]
    for play in range(len(taken)):
        habits = _member(sample, play % len(sample.places))
        way = SLOPPY if rng.random() < habits.shared[SLOPPY_SHARE] else CAREFUL
        begin_round(round_, habits, faced, first)
        for turn in range(rows):
            row = faced.turns[turn]
            begin_turn(round_, habits, faced, turn)
            choice_chances(round_, habits, faced, way, row)
            is_random = way == SLOPPY and rng.random() < slip_chance(round_, habits, first)
            draw = rng.random()
            for option in range(options):
                chance = faced.chances[CHANCE, option]
                if is_random:
                    chance = blind if round_.offered[first, option] else 0.0
                faced.took[CAREFUL, row, option] = taken[play, row, option] = 0 <= draw < chance
                chances[play, row, option] = chance
                draw = rng.random() if round_.kind == EACH_ITEM else draw - chance


@uncounted_compiled
def probability(
    round_: Rounds, sample: Habits, faced: Situations, scores: Array, changed: Array
) -> float:
    """Return the probability of the outcome in `faced.took`, as a mean over the sample.

    `scores` and `changed` are scratch space for each row.
    """
    total, first = 0.0, ZERO
    for at in range(len(sample.places)):
        habits = _member(sample, at)
        arrange(round_, habits, faced, first, changed, first)
        score_rows(round_, habits, faced, faced.turns, scores)
        careful, sloppy = 0.0, 0.0
        for row in faced.turns:
            careful, sloppy = careful + scores[row, CAREFUL], sloppy + scores[row, SLOPPY]
        total += math.exp(round_score(careful, sloppy, habits.shared[SLOPPY_SHARE]))
    return total / len(sample.places)
