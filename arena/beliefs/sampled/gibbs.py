"""Many Gibbs chains over the same coordinates and clauses, and their compiled inner loop.

A state is `x[coordinate, chain]`, in whole numbers, and coordinate 0 is always 0. Chains are the
inner axis so that the processor updates several at once. An atom `(a, b, gap)` says that
`x[a] - x[b] >= gap`. Every clause is monotone in each of its coordinates, so given the others a
coordinate may lie anywhere in one interval: Gibbs sampling draws it afresh from there.
"""

from array import array
from collections.abc import Iterable, Sequence
from typing import Protocol, TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from arena.support import spend
from arena.support.jit import Array, compiled

MOST_REDRAWS = 6

TOP = 1 << 30  # scores and utilities are whole numbers from 1 to this, in place of reals

Table: TypeAlias = NDArray[np.int32]
Atom: TypeAlias = tuple[int, int, int]

_FALSE: Atom = (0, 0, 1)
_MOST_WORK = 400_000  # clause visits in one call: beyond it a large game gets fewer sweeps
_FEWEST_SWEEPS = 3
_STEPS_PER_MIX, _VISITS_PER_STEP = 300, 5_000

_FAR = 2**31 - 1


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

    def require_all(self, others: "Clauses") -> None:
        self._pairs += others._pairs
        self._atoms += others._atoms

    def packed(self) -> tuple[Table, Table]:
        pairs, atoms = np.array(self._pairs, np.int32), np.array(self._atoms, np.int32)
        return pairs.reshape(-1, 6), atoms.reshape(-1, 4)


class Chains:
    """The state of all the chains, as `x[coordinate, chain]`.

    Before any clause applies, a coordinate is uniform from `low` to `high`. Those from `first_bit`
    on are bits instead, which are drawn by `prior`. It also gives the number of chains.
    """

    def __init__(
        self, low: Table, high: Table, first_bit: int, rng: Generator, prior: BitPrior
    ) -> None:
        self._low, self._high, self._first_bit, self._rng = low, high, first_bit, rng
        self.x: Table = np.repeat(low[:, None], prior.chances.shape[1], axis=1)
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
        by_pair = index_pairs(pairs, low, high)
        by_choice = index_choices(atoms, low, high)
        linked = np.diff(by_pair[0] + by_choice[0]) > 0
        work = len(by_pair[1]) + 4 * len(by_choice[1]) + int(linked.sum()) + 1
        chains = self.x.shape[1]
        true_terms = np.zeros((np.count_nonzero(atoms[:, 3] == 2), chains), np.int32)
        count_true_terms(self.x, atoms, true_terms)
        limits = np.empty((np.diff(by_choice[0]).max(), chains), np.int32)
        choices = *by_choice, atoms, true_terms, limits
        sweeps = min(sweeps, max(_FEWEST_SWEEPS, _MOST_WORK // work))
        spend(_STEPS_PER_MIX + chains * sweeps * work / _VISITS_PER_STEP)

        def sweep(coordinates: NDArray[np.bool_], times: int) -> None:
            state = self.x, np.flatnonzero(coordinates), (low, high)
            prior = self._first_bit, self._prior.chances, self.streams()
            gibbs_sweep(*state, by_pair, choices, *prior, times)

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


@compiled
def uniform(streams: Array, chain: int) -> float:
    """The next number in [0, 1) of one chain's stream, by SplitMix64."""
    streams[chain] += np.uint64(0x9E3779B97F4A7C15)
    z = streams[chain]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@compiled
def index_pairs(pairs: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """Lists by coordinate the clauses "this atom or that one", given as rows of six numbers.

    A lone atom on one coordinate narrows `low` and `high` instead. A row of the result is
    `(is_floor, other, gap, *the other atom)`: unless that atom holds, `other` sets a bound.
    """
    for a, b, gap, a2, b2, _ in pairs:
        if a2 == b2 and b == 0:
            low[a] = max(low[a], gap)
        elif a2 == b2 and a == 0:
            high[b] = min(high[b], -gap)
    starts = np.zeros(len(low) + 2, np.int64)
    rows = np.empty((0, 6), np.int32)
    for filling in range(2):  # The first pass counts the rows, and the second fills them in.
        for pair in pairs:
            if low[pair[0]] - high[pair[1]] >= pair[2] or low[pair[3]] - high[pair[4]] >= pair[5]:
                continue  # The clause holds whatever is drawn.
            for this in (0, 3):
                for is_floor in range(2):
                    coordinate = pair[this + 1 - is_floor]
                    if low[coordinate] == high[coordinate]:
                        continue
                    if filling:
                        row = rows[starts[coordinate + 1]]
                        row[0], row[1], row[2] = is_floor, pair[this + is_floor], pair[this + 2]
                        row[3], row[4], row[5] = pair[3 - this], pair[4 - this], pair[5 - this]
                    starts[coordinate + 2 - filling] += 1
        if not filling:
            starts = np.cumsum(starts)
            rows = np.empty((starts[-1], 6), np.int32)
    return starts[:-1], rows


@compiled
def index_choices(atoms: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """Lists by coordinate the terms of the clauses "all atoms of one of these terms".

    A row of `atoms` is `(a, b, gap, end)`, where `end` is 1 at the end of a term and 2 at the end
    of a clause. A row of the result is `(clause, first atom, last atom, is_floor)`.
    """
    starts = np.zeros(len(low) + 2, np.int64)
    rows = np.empty((0, 4), np.int32)
    for filling in range(2):
        listed = np.full(len(low), -1)
        clause = first = 0
        for last in range(len(atoms)):
            if not atoms[last, 3]:
                continue
            for at in range(first, last + 1):
                for is_floor in range(2):
                    coordinate = atoms[at, 1 - is_floor]
                    if listed[coordinate] != first and low[coordinate] < high[coordinate]:
                        listed[coordinate] = first
                        if filling:
                            row = rows[starts[coordinate + 1]]
                            row[0], row[1], row[2], row[3] = clause, first, last, is_floor
                        starts[coordinate + 2 - filling] += 1
            clause, first = clause + atoms[last, 3] - 1, last + 1
        if not filling:
            starts = np.cumsum(starts)
            rows = np.empty((starts[-1], 4), np.int32)
    return starts[:-1], rows


@compiled
def count_true_terms(x: Array, atoms: Array, true_terms: Array) -> None:
    """Fills `true_terms[clause, chain]`, so that a redraw need not read the whole clause."""
    holds = np.ones(x.shape[1], np.int32)
    clause = 0
    for at in range(len(atoms)):
        a, b, gap, end = atoms[at, 0], atoms[at, 1], atoms[at, 2], atoms[at, 3]
        for k in range(len(holds)):
            holds[k] &= np.int32(np.int32(x[a, k] - x[b, k]) >= gap)
        if end:
            for k in range(len(holds)):
                true_terms[clause, k] += holds[k]
                holds[k] = 1
        clause += end == 2


@compiled
def gibbs_sweep(
    x: Array,
    coordinates: Array,
    box: tuple[Array, Array],
    pair_index: tuple[Array, Array],
    choice_index: tuple[Array, Array, Array, Array, Array],
    first_bit: int,
    chances: Array,
    streams: Array,
    sweeps: int,
) -> None:
    """Redraws each of `coordinates`. From `first_bit` on, each is 1 with its `chances`."""
    chains = x.shape[1]
    low, high = box
    pair_starts, pairs = pair_index
    term_starts, terms, atoms, true_terms, limits = choice_index
    floor, ceiling = np.empty(chains, np.int32), np.empty(chains, np.int32)
    loosest = np.full(chains, _FAR, np.int32)
    for _ in range(sweeps):
        for c in coordinates:
            for k in range(chains):
                floor[k], ceiling[k] = low[c], high[c]
            # Narrow the interval by each clause of two atoms whose other atom is false.
            for r in range(pair_starts[c], pair_starts[c + 1]):
                other, gap = pairs[r, 1], pairs[r, 2]
                a, b, excuse = pairs[r, 3], pairs[r, 4], pairs[r, 5]
                if pairs[r, 0]:
                    for k in range(chains):
                        bound = np.int32(x[other, k] + gap)
                        binding = np.int32(x[a, k] - x[b, k]) < excuse
                        floor[k] = max(floor[k], bound if binding else np.int32(-_FAR))
                else:
                    for k in range(chains):
                        bound = np.int32(x[other, k] - gap)
                        binding = np.int32(x[a, k] - x[b, k]) < excuse
                        ceiling[k] = min(ceiling[k], bound if binding else np.int32(_FAR))
            # Then by each longer clause that no term without this coordinate satisfies.
            first, stop = term_starts[c], term_starts[c + 1]
            for r in range(first, stop):
                # A ceiling is handled as a floor under the negated coordinate.
                clause, sign, t = terms[r, 0], np.int32(2 * terms[r, 3] - 1), r - first
                for k in range(chains):
                    limits[t, k] = -_FAR
                for at in range(terms[r, 1], terms[r, 2] + 1):
                    a, b, gap = atoms[at, 0], atoms[at, 1], atoms[at, 2]
                    if c in (a, b):
                        other = a + b - c
                        for k in range(chains):
                            limits[t, k] = max(limits[t, k], np.int32(sign * x[other, k] + gap))
                    else:
                        for k in range(chains):
                            fails = np.int32(x[a, k] - x[b, k]) < gap
                            limits[t, k] = max(limits[t, k], np.int32(_FAR if fails else -_FAR))
                for k in range(chains):
                    true_terms[clause, k] -= np.int32(np.int32(sign * x[c, k]) >= limits[t, k])
                    loosest[k] = min(loosest[k], limits[t, k])
                if r + 1 < stop and terms[r + 1, 0] == clause:
                    continue
                for k in range(chains):  # the clause binds only if no other term holds
                    loosest[k] = min(loosest[k], np.int32(-_FAR if true_terms[clause, k] else _FAR))
                if sign > 0:
                    for k in range(chains):
                        floor[k] = max(floor[k], loosest[k])
                else:
                    for k in range(chains):
                        ceiling[k] = min(ceiling[k], np.int32(-loosest[k]))
                for k in range(chains):
                    loosest[k] = _FAR
            # Draw the new value, and then count the terms that it makes true.
            if c >= first_bit:
                row = min(c - first_bit, len(chances) - 1)
                for k in range(chains):
                    bit = np.int32(uniform(streams, k) < chances[row, k])
                    x[c, k] = min(max(bit, floor[k]), ceiling[k])
            else:
                for k in range(chains):
                    width = ceiling[k] - floor[k] + 1
                    x[c, k] = floor[k] + np.int32(uniform(streams, k) * width)
            for r in range(first, stop):
                clause, sign, t = terms[r, 0], np.int32(2 * terms[r, 3] - 1), r - first
                for k in range(chains):
                    true_terms[clause, k] += np.int32(np.int32(sign * x[c, k]) >= limits[t, k])
