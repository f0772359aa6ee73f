"""A prior for conflicts that come in groups, as those over real goods do.

Each buyer has each of a few hidden traits with one probability. Two buyers conflict with a second
if they share a trait, and with a third if they share none. The bits are the pairs (1, 0), (2, 0),
(2, 1) and so on. A set of buyers is a column of 32-bit words, and chains are the inner axis.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from arena.beliefs.compiled import Array, compiled
from arena.beliefs.gibbs import uniform

_APART, _ALIKE, _HOLDS = range(3)
# Each rate's Beta prior, as counts of (no, yes): traits are rare, and their holders often conflict.
_SHAPES = np.array([(1, 1), (0.25, 1), (4, 1)])[:, :, None]
_NEVER_QUITE = 1e-12  # keeps logarithms finite


class Traits:
    learns = True

    def __init__(self, buyers: int, traits: int, count: int, rng: Generator) -> None:
        self._rng = rng
        self.chances: NDArray[np.float64] = np.empty((buyers * (buyers - 1) // 2, count))
        self._draw_rates(np.zeros((3, 2, count), np.int32))
        self._holders = np.zeros((traits, -(-buyers // 32), count), np.uint32)
        self._held = np.zeros((buyers, count), np.uint32)  # the same, as each buyer's set of traits
        self.redraw(np.zeros(self.chances.shape, np.int32), np.zeros(len(self.chances), bool))

    def redraw(self, bits: NDArray[np.int32], informed: NDArray[np.bool_]) -> None:
        traits, words, count = self._holders.shape
        pairs = np.zeros((len(self._held), 2, words, count), np.uint32)
        _list_pairs(bits, informed, pairs)
        logs = np.log(np.stack([1 - self._rates, self._rates], axis=1))
        weights = np.vstack([logs[_ALIKE] - logs[_APART], logs[_HOLDS, 1] - logs[_HOLDS, 0]])
        streams = self._rng.integers(2**64, size=count, dtype=np.uint64)
        space = np.zeros((traits + 1, words, count), np.uint32), np.empty(count)
        _redraw_traits(self._held, self._holders, pairs, weights, streams, *space)
        tallies = np.zeros((3, 2, count), np.int32)
        _tally_pairs(self._held, bits, informed, tallies)
        tallies[_HOLDS, 1] = np.bitwise_count(self._held).sum(axis=0)
        tallies[_HOLDS, 0] = traits * len(self._held) - tallies[_HOLDS, 1]
        self._draw_rates(tallies)
        _fill_chances(self._held, self._rates, self.chances)

    def copy_chains(self, targets: NDArray[np.intp], sources: NDArray[np.intp]) -> None:
        for state in (self._held, self._holders, self._rates):
            state[..., targets] = state[..., sources]

    def _draw_rates(self, tallies: NDArray[np.int32]) -> None:
        counts = _SHAPES + tallies
        self._rates = self._rng.beta(counts[:, 1], counts[:, 0]).clip(
            _NEVER_QUITE, 1 - _NEVER_QUITE
        )


@compiled
def _list_pairs(bits: Array, informed: Array, pairs: Array) -> None:
    """Fills `pairs[buyer, bit]` with the set of those whose informed pair with her has that bit."""
    at = 0
    for later in range(len(pairs)):
        for earlier in range(later):
            for side in range(4 if informed[at] else 0):
                a, b, bit = (later, earlier, side) if side < 2 else (earlier, later, side - 2)
                word, member = b // 32, np.uint32(1 << b % 32)
                for k in range(bits.shape[1]):
                    pairs[a, bit, word, k] |= member if bits[at, k] == bit else np.uint32(0)
            at += 1


@compiled
def _size(word: Any) -> Any:
    """How many of 32 bits are set."""
    word = np.uint32(word - (word >> 1 & 0x55555555))
    word = np.uint32((word & 0x33333333) + (word >> 2 & 0x33333333))
    return np.int32(np.uint32((word + (word >> 4) & 0x0F0F0F0F) * 0x01010101) >> 24)


@compiled
def _redraw_traits(
    held: Array,
    holders: Array,
    pairs: Array,
    weights: Array,
    streams: Array,
    kin: Array,
    log_odds: Array,
) -> None:
    """Redraws whether each buyer has each trait, given all else.

    It matters only to her pairs with holders who share no other trait with her. `weights` has what
    each adds to the log odds, at peace and in conflict, and then the log odds without any.
    """
    traits, words, chains = holders.shape
    for buyer in range(len(held)):
        # kin[t] is whom she meets through the traits after t, and kin[traits] through those before.
        for word in range(words):
            for k in range(chains):
                kin[traits, word, k] = 0
            for trait in range(traits - 1, 0, -1):
                for k in range(chains):
                    met = holders[trait, word, k] if held[buyer, k] >> trait & 1 else np.uint32(0)
                    kin[trait - 1, word, k] = kin[trait, word, k] | met
        home, member = buyer // 32, np.uint32(1 << buyer % 32)
        for trait in range(traits):
            for k in range(chains):
                log_odds[k] = weights[2, k]
            for word in range(words):
                for bit in range(2):
                    for k in range(chains):
                        new = holders[trait, word, k] & ~(
                            kin[trait, word, k] | kin[traits, word, k]
                        )
                        log_odds[k] += weights[bit, k] * _size(new & pairs[buyer, bit, word, k])
            for k in range(chains):
                has = np.int64(uniform(streams, k) * (1 + np.exp(-log_odds[k])) < 1)
                held[buyer, k] = held[buyer, k] & ~(1 << trait) | has << trait
                holders[trait, home, k] = holders[trait, home, k] & ~member | member * has
            for word in range(words):
                for k in range(chains):
                    met = holders[trait, word, k] if held[buyer, k] >> trait & 1 else np.uint32(0)
                    kin[traits, word, k] |= met


@compiled
def _tally_pairs(held: Array, bits: Array, informed: Array, tallies: Array) -> None:
    """Counts the informed pairs into `tallies[whether they share a trait, bit]`."""
    at = 0
    for later in range(len(held)):
        for earlier in range(later):
            for cell in range(4 if informed[at] else 0):
                alike, bit = cell // 2, cell % 2
                for k in range(held.shape[1]):
                    shares = np.int32(np.uint32(held[later, k] & held[earlier, k]) != 0)
                    tallies[alike, bit, k] += np.int32((shares == alike) & (bits[at, k] == bit))
            at += 1


@compiled
def _fill_chances(held: Array, rates: Array, chances: Array) -> None:
    at = 0
    for later in range(len(held)):
        for earlier in range(later):
            for k in range(held.shape[1]):
                apart, alike = rates[_APART, k], rates[_ALIKE, k]
                chances[at, k] = alike if held[later, k] & held[earlier, k] else apart
            at += 1
