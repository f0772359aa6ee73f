"""What is presumed of each buyer, and Metropolis moves for her unknowns. This loads Numba.

Each kind of move is called from Python for a block of buyers. One compiled function that made them
all would take twice as long to compile.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from arena.logs.forecasts.habits.likelihood import SLOPPY_SHARE, round_score, score_rows
from arena.logs.forecasts.habits.options import WIN, Rounds
from arena.logs.forecasts.habits.situations import (
    CAREFUL,
    SLOPPY,
    ZERO,
    Habits,
    Situations,
    arrange,
    may_win,
    update_favourite,
)
from arena.support.jit import Array, inlined_compiled, uncounted_compiled

if TYPE_CHECKING:
    from numpy.random import Generator

# A buyer's sharpness is one of these, from one who picks at random to one who never wavers. The
# last is so high because even at 100, a few buyers in a hundred are torn between two options.
SHARPNESS = np.array([0.1, 0.6, 1.5, 4.0, 12.0, 10_000.0])
# The entries of `Population.rivalries`.
WITH_RIVAL, WITHOUT_RIVAL = range(2)

# The shares of the levels have one of two Dirichlet priors, with even odds. In the first, nearly
# all buyers are as in arena's game, and never waver. The second is vague. With that one alone, a
# short log would be left with doubts of which it shows no sign.
_SHARPNESS_PRIORS = np.array([[0.02] * (len(SHARPNESS) - 1) + [1.0], [0.5] * len(SHARPNESS)])
# Rivals have only a vague prior, as otherwise an upset in a close pair would pass for a slip.
_RIVALRY_PRIOR = np.array([0.5, 1.0])

# The mean of all tastes is normal around 0. It is high if buyers hardly ever take nothing.
MEAN_TASTE_SPREAD = 3.0
# The options' popularities spread around that mean by one of these, each as likely.
_POPULARITY_SPREADS = np.array([0.1, 0.5, 1.0, 2.0])

MOST_TASTE_MOVES = 12
PLACE_MOVES = 2

# Numba would compile a function again for each literal True or False that it is called with.
_SAME_ORDER, _NEW_ORDER = cast(bool, np.False_), cast(bool, np.True_)


class Population(NamedTuple):
    """The prior for each buyer's unknowns.

    `sharpness` and `rivalries` count the buyers of each kind, plus the Dirichlet prior's weights.
    Without a buyer's own count, they are her odds. The moves keep them up to date.
    """

    mean_taste: float  # over all options
    popularity: Array  # by option: the mean taste, around which tastes are normal with variance 1
    sharpness: Array  # by level of SHARPNESS
    rivalries: Array  # WITH_RIVAL and WITHOUT_RIVAL
    in_conflict: float  # the probability that two buyers conflict


def draw_population(habits: Habits, rng: np.random.Generator) -> Population:
    """Draw the prior of the buyers' unknowns, given their current values."""
    buyers = len(habits.places)
    levels = (habits.sharpness[:, None] == SHARPNESS).sum(axis=0)
    with_rival = np.count_nonzero(habits.rivals >= 0)
    conflicts = np.count_nonzero(habits.conflicts) / 2
    return Population(
        *_draw_popularity(habits.tastes, rng),
        levels + _draw_sharpness_prior(levels, rng),
        np.array([with_rival, buyers - with_rival]) + _RIVALRY_PRIOR,
        draw_rate(conflicts, math.comb(buyers, 2) - conflicts, rng),
    )


def draw_rate(successes: float, failures: float, rng: np.random.Generator) -> float:
    """Draw a probability, given these counts and Jeffreys's prior. It is never quite 0 or 1."""
    return min(max(rng.beta(successes + 0.5, failures + 0.5), 1e-9), 1 - 1e-9)


def _draw_popularity(tastes: Array, rng: np.random.Generator) -> tuple[float, Array]:
    """Return the mean of all tastes, and each option's popularity. Their spread is drawn first."""
    buyers, options = tastes.shape
    means = tastes.mean(axis=0)
    # These are the variances of an option's mean taste around the mean of all, and of the average
    # of those means around 0.
    variances = _POPULARITY_SPREADS**2 + 1 / buyers
    overall = variances / options + MEAN_TASTE_SPREAD**2
    deviance = options * means.var() / variances + (options - 1) * np.log(variances)
    deviance += means.mean() ** 2 / overall + np.log(overall)
    drawn = _draw_index(-deviance / 2, rng)

    precision = options / variances[drawn] + MEAN_TASTE_SPREAD**-2
    mean_taste = rng.normal(means.sum() / variances[drawn] / precision, precision**-0.5)

    pull = _POPULARITY_SPREADS[drawn] ** -2
    precision = buyers + pull
    centres = (buyers * means + pull * mean_taste) / precision
    return mean_taste, rng.normal(centres, precision**-0.5)


def _draw_sharpness_prior(levels: Array, rng: np.random.Generator) -> Array:
    """Draw one of the Dirichlet priors, by how likely it makes these counts of buyers."""
    evidence = [_log_beta(prior + levels) - _log_beta(prior) for prior in _SHARPNESS_PRIORS]
    return np.array(_SHARPNESS_PRIORS[_draw_index(np.array(evidence), rng)])


def _log_beta(weights: Array) -> float:
    return sum(map(math.lgamma, weights)) - math.lgamma(weights.sum())


def _draw_index(log_weights: Array, rng: np.random.Generator) -> int:
    return int(np.argmax(log_weights + rng.gumbel(size=len(log_weights))))


class State(NamedTuple):
    """A chain's unknowns, and all that is kept up to date with them."""

    habits: Habits
    faced: Situations
    own_rows: Array  # all rows, sorted by buyer
    own_starts: Array  # by buyer: where her rows start in `own_rows`
    row_scores: Array  # by row: its log-probability in a careful round, and in a sloppy one
    round_scores: Array  # by round: the sums of those
    trial_scores: Array  # scratch space, shaped like `row_scores`
    touched: Array  # scratch space: the rows of one buyer that a move may affect
    rearranged: Array  # scratch space: those among them whose rounds were arranged again
    changed: Array  # scratch space: all rows that the move affects
    met: Array  # scratch space, by buyer and a row of the buyer being moved


@uncounted_compiled
def _try_value(
    rounds: Rounds,
    state: State,
    unknowns: Array,
    at: int,
    value: float,
    rows: Array,
    moves_order: bool,
    prior_gain: float,
    rng: Generator,
) -> None:
    """Propose `value` for `unknowns[at]`, which belongs to the buyer of `rows`, and decide on it.

    Only those rows are affected, unless the move changes the order or what she would take. Then
    their rounds are arranged again, and once more if the move is rejected.
    """
    habits, faced, changed = state.habits, state.faced, state.changed
    old, unknowns[at] = unknowns[at], value
    count = rearranged = ZERO
    for row in rows:
        if moves_order or _is_stale(rounds, habits, faced, row):
            count = arrange(rounds, habits, faced, row, changed, count)
            state.rearranged[rearranged] = row
            rearranged += 1
        else:
            changed[count] = row
            count += 1
    old_scores, new_scores = state.row_scores, state.trial_scores
    score_rows(rounds, habits, faced, changed[:count], new_scores)
    if prior_gain + _gain(rounds, state, changed[:count]) < math.log(1 - rng.random()):
        unknowns[at] = old
        for row in state.rearranged[:rearranged]:
            arrange(rounds, habits, faced, row, changed, ZERO)
        return
    for row in changed[:count]:
        for way in range(2):
            change = new_scores[row, way] - old_scores[row, way]
            state.round_scores[rounds.round_of[row], way] += change
            old_scores[row, way] = new_scores[row, way]


@inlined_compiled
def _is_stale(rounds: Rounds, habits: Habits, faced: Situations, row: int) -> bool:
    """Return whether this row's buyer is now blocked differently, or has another favourite."""
    if rounds.kind == WIN:
        for way in range(2):
            if may_win(rounds, habits, faced, way, row) != faced.left[way, row, 0]:
                return True
    return update_favourite(rounds, habits, faced, row)


@inlined_compiled
def _gain(rounds: Rounds, state: State, rows: Array) -> float:
    """Return what the trial scores add to the log-likelihood. A round's rows must be adjacent."""
    old, new, totals = state.row_scores, state.trial_scores, state.round_scores
    round_of, share = rounds.round_of, state.habits.shared[SLOPPY_SHARE]
    gain, careful, sloppy = 0.0, 0.0, 0.0
    for at, row in enumerate(rows):
        round_ = round_of[row]
        careful += new[row, CAREFUL] - old[row, CAREFUL]
        sloppy += new[row, SLOPPY] - old[row, SLOPPY]
        is_last_of_round = at + 1 == len(rows) or round_of[rows[at + 1]] != round_
        if is_last_of_round and (careful or sloppy):
            before = totals[round_, CAREFUL], totals[round_, SLOPPY]
            after = round_score(before[0] + careful, before[1] + sloppy, share)
            gain += rounds.weights[round_] * (after - round_score(before[0], before[1], share))
            careful, sloppy = 0.0, 0.0
    return gain


@uncounted_compiled
def _step_size(rng: Generator) -> float:
    """Return 1 half of the time, and otherwise anything down to 0.01."""
    return float(min(1.0, 0.01 ** (2 * rng.random() - 1)))


@uncounted_compiled
def move_tastes(
    rounds: Rounds, state: State, prior: Population, buyers: Array, rng: Generator
) -> None:
    """Move the tastes and the sharpness of these buyers."""
    faced, sharpness, options = state.faced, state.habits.sharpness, len(prior.popularity)
    for buyer in buyers:
        tastes = state.habits.tastes[buyer]
        rows = state.own_rows[state.own_starts[buyer] : state.own_starts[buyer + 1]]
        for move in range(min(options, MOST_TASTE_MOVES)):
            option = move if options <= MOST_TASTE_MOVES else _draw_option(faced.took, rows, rng)
            count = 0
            for row in rows:
                if faced.left[CAREFUL, row, option] or faced.left[SLOPPY, row, option]:
                    state.touched[count] = row
                    count += 1
            # This proposal leaves the normal prior unchanged, so only the likelihood decides.
            mean, step = prior.popularity[option], _step_size(rng)
            kept = math.sqrt(1 - step**2) * (tastes[option] - mean)
            taste, touched = mean + kept + step * rng.standard_normal(), state.touched[:count]
            _try_value(rounds, state, tastes, option, taste, touched, _SAME_ORDER, 0.0, rng)
        level = 0
        while SHARPNESS[level] != sharpness[buyer]:
            level += 1
        jump = 1 if rng.random() < 0.5 else 1 + int(rng.random() * (len(SHARPNESS) - 1))
        other = (level + (jump if rng.random() < 0.5 else -jump)) % len(SHARPNESS)
        prior.sharpness[level] -= 1
        gain = math.log(prior.sharpness[other] / prior.sharpness[level])
        _try_value(rounds, state, sharpness, buyer, SHARPNESS[other], rows, _SAME_ORDER, gain, rng)
        prior.sharpness[level if sharpness[buyer] == SHARPNESS[level] else other] += 1


@uncounted_compiled
def _draw_option(took: Array, rows: Array, rng: Generator) -> int:
    """Draw one of many options. Those that she took matter most, so they get half of the draws."""
    options = took.shape[2]
    option = int(rng.random() * options)
    if len(rows) and rng.random() < 0.5:
        row = rows[int(rng.random() * len(rows))]
        for _ in range(options):
            option = (option + 1) % options
            if took[CAREFUL, row, option]:
                break
    return option


@uncounted_compiled
def move_places(
    rounds: Rounds, state: State, prior: Population, buyers: Array, rng: Generator
) -> None:
    """Move the places of these buyers."""
    places = state.habits.places
    for buyer in buyers:
        rows = state.own_rows[state.own_starts[buyer] : state.own_starts[buyer + 1]]
        for _ in range(PLACE_MOVES):
            place = (places[buyer] + math.sqrt(_step_size(rng)) * (rng.random() - 0.5)) % 1
            _try_value(rounds, state, places, buyer, place, rows, _NEW_ORDER, 0.0, rng)


@uncounted_compiled
def move_rivals(
    rounds: Rounds, state: State, prior: Population, buyers: Array, rng: Generator
) -> None:
    """Move the rivals of these buyers, and how often each gets ahead."""
    rivals, deference, counts = state.habits.rivals, state.habits.deference, prior.rivalries
    for buyer in buyers:
        rows = state.own_rows[state.own_starts[buyer] : state.own_starts[buyer + 1]]
        counts[WITH_RIVAL if rivals[buyer] >= 0 else WITHOUT_RIVAL] -= 1
        rival, gain = -1.0, math.log(counts[WITHOUT_RIVAL] / counts[WITH_RIVAL])
        if rivals[buyer] < 0 and len(rows):
            # In the prior, a rival is anyone from one of her rounds. To be her own has no effect.
            round_ = rounds.round_of[rows[int(rng.random() * len(rows))]]
            start, end = rounds.starts[round_], rounds.starts[round_ + 1]
            rival, gain = rounds.buyer_of[start + int(rng.random() * (end - start))], -gain
        _try_value(rounds, state, rivals, buyer, rival, rows, _NEW_ORDER, gain, rng)
        counts[WITH_RIVAL if rivals[buyer] >= 0 else WITHOUT_RIVAL] += 1
        chance = (deference[buyer] + _step_size(rng) * (rng.random() - 0.5)) % 1
        touched = rows if rivals[buyer] >= 0 else rows[:0]
        _try_value(rounds, state, deference, buyer, chance, touched, _SAME_ORDER, 0.0, rng)


@uncounted_compiled
def move_conflicts(
    rounds: Rounds, state: State, prior: Population, buyers: Array, rng: Generator
) -> None:
    """Move the conflicts of these buyers with those who are ahead of them."""
    places, conflicts, met = state.habits.places, state.habits.conflicts, state.met
    for buyer in buyers:
        rows = state.own_rows[state.own_starts[buyer] : state.own_starts[buyer + 1]]
        for other in range(len(places)):
            for at in range(len(rows)):
                met[other, at] = False
        for at, row in enumerate(rows):
            round_ = rounds.round_of[row]
            for other_row in range(rounds.starts[round_], rounds.starts[round_ + 1]):
                met[rounds.buyer_of[other_row], at] = True
        for other in range(len(places)):
            proposed = rng.random() < prior.in_conflict
            if places[other] >= places[buyer] or proposed == conflicts[buyer, other]:
                continue
            count = 0
            for at, row in enumerate(rows):
                if met[other, at]:
                    state.touched[count] = row
                    count += 1
            hers, touched = conflicts[buyer], state.touched[:count]
            _try_value(rounds, state, hers, other, proposed, touched, _SAME_ORDER, 0.0, rng)
            conflicts[other, buyer] = hers[other]
