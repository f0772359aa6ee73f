"""A partial order, and the rankings that agree with it."""

import math
from collections.abc import Iterable
from random import Random

from arena.support import Generator, InputError, bounded, brief, mask_of, members
from arena.support.errors import whole_number, whole_numbers

_MOST_EXACT = 16
_MOST_ELEMENTS = 1_000_000
_CHAINS, _SWEEPS = 32, 20


class PartialOrder:
    """What is known so far about a ranking of the elements 0 to `size` - 1.

    A ranking that agrees with all that is known is called a linear extension.

    Args:
        size: The number of elements.
        rng: The NumPy generator from which samples are drawn.

    Raises:
        InputError: If `size` is negative or over a million.

    Example:
        >>> import numpy as np
        >>> order = PartialOrder(3, np.random.default_rng(0))
        >>> order.add(2, [0]), order.add(0, [2])
        (True, False)
        >>> order.mean_ranking()
        (2, 1, 0)
    """

    def __init__(self, size: int, rng: Generator) -> None:
        self._size, self._rng = bounded(size, "the size", 0, _MOST_ELEMENTS), rng
        # For each element, as bit sets: all that are known to be below it, and below or above it.
        self._below = [0] * self._size
        self._related = [0] * self._size
        # The added pairs, except those that already followed from earlier ones.
        self._pairs: list[tuple[int, int]] = []
        self._ranking: tuple[int, ...] | None = None

    def add(self, better: int, worse: Iterable[int]) -> bool:
        """Records that one element ranks above some others.

        Args:
            better: The element that ranks higher.
            worse: The elements that rank below it.

        Returns:
            True, or False if that contradicts what is known. Nothing is recorded in that case.

        Raises:
            InputError: If there is no such element.
        """
        better, worse = whole_number(better, "an element"), whole_numbers(worse, "the elements")
        for element in (better, min(worse, default=0), max(worse, default=0)):
            if not 0 <= element < self._size:
                raise InputError(f"there is no element {brief(element)} among {self._size:,}")
        news = members(mask_of(worse) & ~self._below[better])
        implied = 0
        for element in news:
            implied |= self._below[element]
        lower = implied | mask_of(news)
        if lower >> better & 1:
            return False
        if news:
            upper = self._related[better] & ~self._below[better] | 1 << better
            for element in members(lower & ~self._below[better]):
                self._related[element] |= upper
            for element in members(upper):
                self._below[element] |= lower
                self._related[element] |= lower
            self._pairs += [(better, element) for element in news if not implied >> element & 1]
            self._ranking = None
        return True

    def sample(self) -> tuple[int, ...]:
        """Returns a random linear extension, best first. All of them are equally likely."""
        from arena.beliefs.orders.extensions import uniform_extension

        return tuple(uniform_extension(self._below, self._related, Random(self._rng.bytes(32))))

    def mean_ranking(self) -> tuple[int, ...]:
        """Sorts the elements by their mean rank over all the linear extensions.

        The means are exact for up to 16 elements, and sampled for more.

        Returns:
            A linear extension, best first. It stays the same until something new is added.
        """
        if self._ranking is None:
            if not self._pairs:
                self._ranking = tuple(range(self._size))
            elif self._size <= _MOST_EXACT:
                from arena.beliefs.orders.extensions import by_mean_height

                self._ranking = tuple(by_mean_height(self._below, self._related))
            else:
                self._ranking = self._sampled_ranking()
        return self._ranking

    @staticmethod
    def most_corrections(size: int) -> int:
        """Bounds how often `add` can accept a pair that `mean_ranking` had the other way round.

        Args:
            size: The number of elements.

        Returns:
            A proved upper bound, for use in a learner's own `bound`.
        """
        size = bounded(size, "the size", 0, _MOST_ELEMENTS)
        pairs = math.comb(size, 2)  # Each correction settles a pair that was open.
        if size > _MOST_EXACT:
            return pairs
        # By Grünbaum's inequality, each one also drops at least 1/e of the linear extensions.
        return min(pairs, int(math.log(math.factorial(size)) / -math.log(1 - 1 / math.e)))

    def _sampled_ranking(self) -> tuple[int, ...]:
        import numpy as np

        from arena.beliefs.sampled.gibbs import TOP, Chains, Clauses, OneDensity
        from arena.support.bit_arrays import bit_array

        low, high = np.full((2, self._size + 1), [[1], [TOP]], np.int32)
        low[0] = high[0] = 0
        chains = Chains(low, high, len(low), self._rng, OneDensity(_CHAINS, self._rng))
        # To start near the answer, score each element by the share of the known pairs that it wins.
        under, over = np.ones((2, self._size))
        for element, below in enumerate(self._below):
            over += bit_array(below, self._size)
            under[element] += below.bit_count()
        chains.x[1:] = (TOP * under / (under + over))[:, None]
        chains.respace(slice(1, None))
        clauses = Clauses()
        for better, worse in self._pairs:
            clauses.require((better + 1, worse + 1, 1))
        chains.mix([clauses.packed()], _SWEEPS)
        totals = chains.x[1:].sum(axis=1, dtype=np.int64)
        return tuple(np.argsort(-totals, kind="stable").tolist())
