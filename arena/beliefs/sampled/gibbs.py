"""The sampler's inner loop.

A state is `x[coordinate, chain]`, in whole numbers, and coordinate 0 is always 0. Chains are the
inner axis so that the processor updates several at once. An atom `(a, b, gap)` says that
`x[a] - x[b] >= gap`. Every clause is monotone in each of its coordinates, so given the others a
coordinate may lie anywhere in one interval: Gibbs sampling draws it afresh from there.
"""

import numpy as np

from arena.support.jit import Array, compiled

_FAR = 2**31 - 1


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
def sweep(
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
