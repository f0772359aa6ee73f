"""A partial order, and the rankings that agree with it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from random import Random
from typing import TYPE_CHECKING

from arena.beliefs.orders.pieces import pieces, restricted
from arena.support.bitsets import mask_of, members
from arena.support.errors import InputError, brief
from arena.support.numbers import bounded, whole_number, whole_numbers

if TYPE_CHECKING:
    from fractions import Fraction

    from numpy.random import Generator

_MOST_EXACT = 16
_MOST_ELEMENTS = 1_000_000
_CHAINS, _SWEEPS = 32, 20


class PartialOrder:
    """What is known of a ranking of the elements 0 to `size` - 1."""

    def __init__(self, size: int, rng: Generator) -> None:
        self._size, self._rng = bounded(size, "the size", 0, _MOST_ELEMENTS), rng
        self._below = [0] * self._size  # closed under transitivity
        self._related = [0] * self._size  # below or above
        self._pairs: list[tuple[int, int]] = []  # those that were news when they came
        self._ranking: tuple[int, ...] | None = None

    def add(self, better: int, worse: Iterable[int]) -> bool:
        """Puts `better` above each of `worse`. If that makes a cycle, returns False instead."""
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
        """A linear extension, best first, each exactly as likely as any other."""
        from arena.beliefs.orders.uniform import uniform_extension

        return tuple(uniform_extension(self._below, self._related, Random(self._rng.bytes(32))))

    def mean_ranking(self) -> tuple[int, ...]:
        """The elements, best first, by their mean rank over the linear extensions.

        The means are exact for up to 16 elements, and sampled for more. The ranking is itself a
        linear extension, and stays the same until something new is added.
        """
        if self._ranking is None:
            if not self._pairs:
                self._ranking = tuple(range(self._size))
            elif self._size <= _MOST_EXACT:
                self._ranking = self._exact_ranking()
            else:
                self._ranking = self._sampled_ranking()
        return self._ranking

    @staticmethod
    def most_corrections(size: int) -> int:
        """How often `add` can accept a pair that `mean_ranking` had the other way round."""
        size = bounded(size, "the size", 0, _MOST_ELEMENTS)
        pairs = math.comb(size, 2)  # each correction settles one that was open
        if size > _MOST_EXACT:
            return pairs
        # By Grünbaum's inequality, it also drops at least 1/e of the linear extensions.
        return min(pairs, int(math.log(math.factorial(size)) / -math.log(1 - 1 / math.e)))

    def _exact_ranking(self) -> tuple[int, ...]:
        from arena.beliefs.orders.exact import mean_heights

        heights: dict[int, Fraction] = {}
        for piece in pieces((1 << self._size) - 1, self._related):
            elements, order = restricted(self._below, piece)
            heights.update(zip(elements, mean_heights(order), strict=True))
        return tuple(sorted(range(self._size), key=heights.__getitem__, reverse=True))

    def _sampled_ranking(self) -> tuple[int, ...]:
        import numpy as np

        from arena.beliefs.sampled.chains import TOP, Chains, Clauses
        from arena.beliefs.sampled.density import OneDensity
        from arena.support.bit_arrays import bit_array

        low, high = np.full((2, self._size + 1), [[1], [TOP]], np.int32)
        low[0] = high[0] = 0
        chains = Chains(low, high, len(low), _CHAINS, self._rng, OneDensity(_CHAINS, self._rng))
        # Start near the answer: the share of an element's relatives that are below it.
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
