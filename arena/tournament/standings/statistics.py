"""Confidence intervals over seeds, and the shape with which mistakes grow."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache
from statistics import NormalDist, fmean, pvariance


def mean_and_margin(values: Sequence[float]) -> tuple[float, float | None]:
    """Return the mean and half the width of Student's 95% interval, or None for one value."""
    mean, count = fmean(values), len(values)
    if count < 2:
        return mean, None
    variance = math.fsum((value - mean) ** 2 for value in values) / (count - 1)
    return mean, student_quantile(count - 1) * math.sqrt(variance / count)


@cache
def student_quantile(freedom: int) -> float:
    """Return the t for which P(|T| < t) = 0.95."""
    if freedom > 200:  # the first two terms of its expansion are then right to four digits
        z = NormalDist().inv_cdf(0.975)
        return z + (z**3 + z) / (4 * freedom)
    low, high = 0.0, math.pi / 2
    for _ in range(50):
        angle = (low + high) / 2
        low, high = (angle, high) if _coverage(angle, freedom) < 0.95 else (low, angle)
    return math.sqrt(freedom) * math.tan(low)


def _coverage(angle: float, freedom: int) -> float:
    """P(|T| < √freedom · tan(angle)), which for whole degrees of freedom is a finite sum."""
    odd, cosine = freedom % 2, math.cos(angle)
    total, term = 0.0, cosine if odd else 1.0
    for power in range(odd, freedom - 1, 2):
        total += term
        term *= cosine**2 * (power + 1) / (power + 2)
    return 2 / math.pi * (angle + math.sin(angle) * total) if odd else math.sin(angle) * total


# The shapes of the theory's bounds, with {0} for the size.
_SHAPES: dict[str, Callable[[int], float]] = {
    "1": lambda n: 1,
    "log {0}": math.log,
    "{0}": lambda n: n,
    "{0} log {0}": lambda n: n * math.log(n),
    "{0}²": lambda n: n**2,
    "{0}² log {0}": lambda n: n**2 * math.log(n),
    "{0}³": lambda n: n**3,
    "{0}⁴": lambda n: n**4,
}


def growth_fit(points: Sequence[tuple[int, float]]) -> tuple[str, Callable[[int], float]] | None:
    """The shape of which a multiple fits best, by least squares on logarithms; and that multiple.

    Any two sizes fit something, so it takes three.
    """
    usable = [(size, mistakes) for size, mistakes in points if size > 1 and mistakes > 0]
    if len({size for size, _ in usable}) < 3:
        return None
    gaps = {name: [math.log(y / shape(x)) for x, y in usable] for name, shape in _SHAPES.items()}
    best = min(gaps, key=lambda name: pvariance(gaps[name]))
    return best, lambda size: math.exp(fmean(gaps[best])) * _SHAPES[best](size)
