"""What is presumed of the unknowns, and how much of that is learned from all the buyers."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from arena.logs.forecasts.habits.situations import Habits
from arena.support.jit import Array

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

# The priors of the unknowns that all buyers share.
EAGERNESS_SPREAD = 5.0  # normal around 0
USUAL_SLIPS = 0.5  # log-normal, with a spread of 1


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


def draw_population(habits: Habits, rng: Generator) -> Population:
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


def draw_rate(successes: float, failures: float, rng: Generator) -> float:
    """Draw a probability, given these counts and Jeffreys's prior. It is never quite 0 or 1."""
    return min(max(rng.beta(successes + 0.5, failures + 0.5), 1e-9), 1 - 1e-9)


def _draw_popularity(tastes: Array, rng: Generator) -> tuple[float, Array]:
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


def _draw_sharpness_prior(levels: Array, rng: Generator) -> Array:
    """Draw one of the Dirichlet priors, by how likely it makes these counts of buyers."""
    evidence = [_log_beta(prior + levels) - _log_beta(prior) for prior in _SHARPNESS_PRIORS]
    return np.array(_SHARPNESS_PRIORS[_draw_index(np.array(evidence), rng)])


def _log_beta(weights: Array) -> float:
    return sum(map(math.lgamma, weights)) - math.lgamma(weights.sum())


def _draw_index(log_weights: Array, rng: Generator) -> int:
    return int(np.argmax(log_weights + rng.gumbel(size=len(log_weights))))
