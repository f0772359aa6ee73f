"""The prior of a world's bits: how likely each is to be 1, in each chain."""

from __future__ import annotations

from typing import Protocol

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

MOST_REDRAWS = 6


class BitPrior(Protocol):
    """Given what it holds, the bits are independent. Gibbs sampling redraws it and them in turn."""

    redraws: int  # the most that one mixing should make; 0 if there is nothing to learn
    chances: NDArray[np.float64]  # [bit, chain], or one row for all bits

    def redraw(self, bits: NDArray[np.int32], informed: NDArray[np.bool_]) -> None:
        """Draws given the `informed` rows of `bits`. The caller must then redraw the others."""

    def copy_chains(self, targets: NDArray[np.intp], sources: NDArray[np.intp]) -> None: ...


class OneDensity:
    """All bits have one probability: `density`, or else one that is itself uniform."""

    def __init__(self, count: int, rng: Generator, density: float | None = None) -> None:
        self._rng, self.redraws = rng, MOST_REDRAWS if density is None else 0
        self.chances = (rng.random(count) if density is None else np.full(count, density))[None]

    def redraw(self, bits: NDArray[np.int32], informed: NDArray[np.bool_]) -> None:
        if self.redraws:
            ones = bits[informed].sum(axis=0)
            self.chances[0] = self._rng.beta(1 + ones, 1 + informed.sum() - ones)

    def copy_chains(self, targets: NDArray[np.intp], sources: NDArray[np.intp]) -> None:
        self.chances[:, targets] = self.chances[:, sources]
