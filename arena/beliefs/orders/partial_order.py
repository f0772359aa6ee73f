"""A partial order, and the ranking that its linear extensions favour."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from arena.referee.bits import mask_of, members

if TYPE_CHECKING:
    from numpy.random import Generator

_CHAINS, _SWEEPS = 32, 20


class PartialOrder:
    """What is known of a ranking of the elements 0 to `size` - 1."""

    def __init__(self, size: int, rng: Generator) -> None:
        self._size, self._rng = size, rng
        self._below: dict[int, int] = {}  # closed under transitivity
        self._pairs: list[tuple[int, int]] = []  # those that were news when they came
        self._ranking: tuple[int, ...] | None = None

    def add(self, better: int, worse: Iterable[int]) -> bool:
        """Puts `better` above each of `worse`. If that makes a cycle, returns False instead."""
        news = members(mask_of(worse) & ~self._below.get(better, 0))
        implied = 0
        for element in news:
            implied |= self._below.get(element, 0)
        lower = implied | mask_of(news)
        if lower >> better & 1:
            return False
        if news:
            self._below.setdefault(better, 0)
            for element, below in self._below.items():
                if element == better or below >> better & 1:
                    self._below[element] = below | lower
            self._pairs += [(better, element) for element in news if not implied >> element & 1]
            self._ranking = None
        return True

    def mean_ranking(self) -> tuple[int, ...]:
        """The elements, best first, by their mean rank over sampled linear extensions.

        It is itself a linear extension, and stays the same until something new is added.
        """
        if self._ranking is None:
            self._ranking = self._sample() if self._pairs else tuple(range(self._size))
        return self._ranking

    def _sample(self) -> tuple[int, ...]:
        import numpy as np

        from arena.beliefs.sampled.chains import TOP, Chains, Clauses
        from arena.beliefs.sampled.density import OneDensity

        low, high = np.full((2, self._size + 1), [[1], [TOP]], np.int32)
        low[0] = high[0] = 0
        chains = Chains(low, high, len(low), _CHAINS, self._rng, OneDensity(_CHAINS, self._rng))
        # Start near the answer: the share of an element's relatives that are below it.
        under, over = np.ones((2, self._size))
        for element, below in self._below.items():
            lower = np.frombuffer(below.to_bytes(self._size // 8 + 1, "little"), np.uint8)
            over += np.unpackbits(lower, count=self._size, bitorder="little")
            under[element] += below.bit_count()
        chains.x[1:] = (TOP * under / (under + over))[:, None]
        chains.respace(slice(1, None))
        clauses = Clauses()
        for better, worse in self._pairs:
            clauses.require((better + 1, worse + 1, 1))
        chains.mix([clauses.packed()], _SWEEPS)
        totals = chains.x[1:].sum(axis=1, dtype=np.int64)
        return tuple(np.argsort(-totals, kind="stable").tolist())
