"""Intervals over seeds, and fitted growth."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from statistics import NormalDist, fmean, linear_regression


def mean_and_margin(values: Sequence[float]) -> tuple[float, float | None]:
    """The mean, and half the width of Student's 95% interval for it. One value gives none."""
    mean, count = fmean(values), len(values)
    if count < 2:
        return mean, None
    variance = math.fsum((value - mean) ** 2 for value in values) / (count - 1)
    return mean, student_quantile(count - 1) * math.sqrt(variance / count)


@cache
def student_quantile(freedom: int) -> float:
    """The t for which P(|T| < t) = 0.95."""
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


def growth_exponent(points: Sequence[tuple[int, int]]) -> float | None:
    """The k of the best fit of mistakes = c · sizeᵏ, by least squares on logarithms."""
    logs = [(math.log(size), math.log(mistakes)) for size, mistakes in points if mistakes > 0]
    if len({size for size, _ in logs}) < 2:
        return None
    return linear_regression([x for x, _ in logs], [y for _, y in logs]).slope
