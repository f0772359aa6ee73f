"""Confidence intervals over seeds, and the shape with which mistakes grow."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from statistics import NormalDist, fmean, pstdev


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
_SMALLEST_SIZE = 4  # Below this, terms of lower order decide which shape fits.
_LEAST_SPAN = 4  # the largest size, divided by the smallest
_MOST_MISFIT = 0.12  # the standard deviation of log(mistakes / shape)
_LEAST_LEAD = 2  # the next shape's misfit, divided by the best one's
_MOST_DRIFT = 0.15  # how far the slope on logarithmic axes may differ from the shape's


def growth_fit(points: Sequence[tuple[int, float]]) -> tuple[str, Callable[[int], float]] | None:
    """Return the shape with which mistakes grow with size, and its best multiple; or None.

    Over a narrow range of sizes some shape always fits, and often the wrong one. So a shape is
    named only if the sizes span enough, it fits closely and far better than any other, it still
    fits among the larger sizes, and an added constant would not explain the points better.
    """
    counts = {size: mistakes for size, mistakes in points if size >= _SMALLEST_SIZE}
    if len(counts) < 3 or max(counts) < _LEAST_SPAN * min(counts) or min(counts.values()) <= 0:
        return None
    # Growth shows best at the largest sizes, so keep just enough of them to span that much.
    sizes = sorted(counts)
    smallest = max(size for size in sizes[:-2] if _LEAST_SPAN * size <= sizes[-1])
    counts = {size: mistakes for size, mistakes in counts.items() if size >= smallest}
    gaps = {
        name: {size: math.log(mistakes / shape(size)) for size, mistakes in counts.items()}
        for name, shape in _SHAPES.items()
    }
    misfits = {name: pstdev(gaps[name].values()) for name in _SHAPES}
    best = _clear_winner(misfits)
    if best is None or misfits[best] > _MOST_MISFIT:
        return None
    low, *inner, high = sorted(counts)
    middle = min(inner, key=lambda size: abs(math.log(size * size / (low * high))))
    drift = (gaps[best][high] - gaps[best][middle]) / math.log(high / middle)
    if abs(drift) > _MOST_DRIFT or _shape_of_increases(counts, low, middle, high) != best:
        return None
    multiple = math.exp(fmean(gaps[best].values()))
    return best, lambda size: multiple * _SHAPES[best](size)


def _shape_of_increases(counts: dict[int, float], low: int, middle: int, high: int) -> str | None:
    """Return the shape that clearly fits how the counts rise, which no added constant affects."""
    first, second = counts[middle] - counts[low], counts[high] - counts[middle]
    if first == second == 0:
        return "1"
    if first <= 0 or second <= 0:
        return None

    def misfit(name: str) -> float:
        shape = _SHAPES[name]
        ratio = (shape(high) - shape(middle)) / (shape(middle) - shape(low))
        return abs(math.log(second / first / ratio))

    return _clear_winner({name: misfit(name) for name in _SHAPES if name != "1"})


def _clear_winner(misfits: dict[str, float]) -> str | None:
    best, second = sorted(misfits, key=misfits.__getitem__)[:2]
    return best if misfits[second] >= _LEAST_LEAD * misfits[best] else None
