"""Many Gibbs chains over the same coordinates and clauses."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from typing import Protocol, TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from arena.beliefs.sampled import gibbs
from arena.support.budget import spend

MOST_REDRAWS = 6

TOP = 1 << 30  # scores and utilities are whole numbers from 1 to this, in place of reals

Table: TypeAlias = NDArray[np.int32]
Atom: TypeAlias = tuple[int, int, int]

_FALSE: Atom = (0, 0, 1)
_MOST_WORK = 400_000  # clause visits in one call: beyond it a large game gets fewer sweeps
_FEWEST_SWEEPS = 3
_STEPS_PER_MIX, _VISITS_PER_STEP = 300, 5_000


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


class Clauses:
    """Collects clauses over atoms `(a, b, gap)`, which say that `x[a] - x[b] >= gap`."""

    def __init__(self) -> None:
        self._pairs, self._atoms = array("i"), array("i")  # rows of six and of four, end to end

    def require(self, atom: Atom, unless: Atom = _FALSE) -> None:
        """Requires `atom` to hold unless `unless` does. They may share no coordinate but 0."""
        self._pairs.fromlist([*atom, *unless])

    def require_one_of(self, terms: Sequence[Sequence[Atom]]) -> None:
        """Requires all the atoms of at least one term to hold."""
        if len(terms) == 1:
            for atom in terms[0]:
                self.require(atom)
            return
        for term in terms:
            for atom in term:
                self._atoms.fromlist([*atom, 0])
            self._atoms[-1] = 1
        self._atoms[-1] = 2

    def require_all(self, others: Clauses) -> None:
        self._pairs += others._pairs
        self._atoms += others._atoms

    def packed(self) -> tuple[Table, Table]:
        pairs, atoms = np.array(self._pairs, np.int32), np.array(self._atoms, np.int32)
        return pairs.reshape(-1, 6), atoms.reshape(-1, 4)


class Chains:
    """The state of all the chains, as `x[coordinate, chain]`.

    Before any clause applies, a coordinate is uniform from `low` to `high`. Those from `first_bit`
    on are bits instead, which are drawn by `prior`.
    """

    def __init__(
        self,
        low: Table,
        high: Table,
        first_bit: int,
        count: int,
        rng: Generator,
        prior: BitPrior,
    ) -> None:
        self._low, self._high, self._first_bit, self._rng = low, high, first_bit, rng
        self.x: Table = np.repeat(low[:, None], count, axis=1)
        self._prior, self._redraws = prior, prior.redraws if first_bit < len(low) else 0

    def restart(self, alive: NDArray[np.bool_]) -> None:
        """Replaces each chain that is not alive by a copy of one that is, spread evenly."""
        dead = np.flatnonzero(~alive)
        parents = np.resize(self._rng.permutation(np.flatnonzero(alive)), len(dead))
        self.x[:, dead] = self.x[:, parents]
        self._prior.copy_chains(dead, parents)

    def streams(self) -> NDArray[np.uint64]:
        """A new seed for each chain's own stream of random numbers."""
        return np.asarray(self._rng.integers(2**64, size=self.x.shape[1], dtype=np.uint64))

    def mix(self, packs: Iterable[tuple[Table, Table]], sweeps: int) -> None:
        """Sweeps all chains. Each must satisfy the clauses to begin with."""
        pairs, atoms = (np.concatenate(tables) for tables in zip(*packs, strict=True))
        low, high = self._low.copy(), self._high.copy()
        by_pair = gibbs.index_pairs(pairs, low, high)
        by_choice = gibbs.index_choices(atoms, low, high)
        linked = np.diff(by_pair[0] + by_choice[0]) > 0
        work = len(by_pair[1]) + 4 * len(by_choice[1]) + int(linked.sum()) + 1
        chains = self.x.shape[1]
        true_terms = np.zeros((np.count_nonzero(atoms[:, 3] == 2), chains), np.int32)
        gibbs.count_true_terms(self.x, atoms, true_terms)
        limits = np.empty((np.diff(by_choice[0]).max(), chains), np.int32)
        choices = *by_choice, atoms, true_terms, limits
        sweeps = min(sweeps, max(_FEWEST_SWEEPS, _MOST_WORK // work))
        spend(_STEPS_PER_MIX + chains * sweeps * work / _VISITS_PER_STEP)

        def sweep(coordinates: NDArray[np.bool_], times: int) -> None:
            state = self.x, np.flatnonzero(coordinates), (low, high)
            prior = self._first_bit, self._prior.chances, self.streams()
            gibbs.sweep(*state, by_pair, choices, *prior, times)

        # A bit that no clause touches says nothing of the prior, and would only slow it down.
        informed = linked | ((low == high) & (self._low < self._high))
        steps = min(sweeps, self._redraws) or 1
        for step in range(steps):
            if self._redraws:
                self._prior.redraw(self.x[self._first_bit :], informed[self._first_bit :])
            sweep(linked, (sweeps + step) // steps)
        sweep(~linked & (low < high), 1)

    def respace(self, scores: slice) -> None:
        """Redraws the scores but keeps their order. Gibbs steps would take long to spread them."""
        block = self.x[scores]
        count = len(block)
        spread = np.sort(self._rng.integers(1, TOP - count, block.shape, np.int32), axis=0)
        spread += np.arange(count, dtype=np.int32)[:, None]
        lowest_first = np.argsort(-block, axis=0, kind="stable")[::-1]
        np.put_along_axis(block, lowest_first, spread, axis=0)
