"""A partial order, and the ranking that its linear extensions favour."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from arena.referee.bits import mask_of, members

if TYPE_CHECKING:
    from numpy.random import Generator


class PartialOrder:
    def __init__(self, size: int, rng: Generator) -> None:
        self._below = [0] * size

    def add(self, better: int, worse: Iterable[int]) -> bool:
        """Puts `better` above each of `worse`, or returns False if that would make a cycle."""
        lower = mask_of(worse)
        for element in members(lower):
            lower |= self._below[element]
        if lower >> better & 1:
            return False
        for element, below in enumerate(self._below):
            if element == better or below >> better & 1:
                self._below[element] |= lower
        return True

    def mean_ranking(self) -> tuple[int, ...]:
        return tuple(sorted(range(len(self._below)), key=lambda e: -self._below[e].bit_count()))
