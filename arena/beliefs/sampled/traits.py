"""A prior for conflicts that come in groups, as real ones do.

Buyers hold hidden traits of two families: goods that they want, and teams that they are in. Two
who share a team are allies, two others who share a good are rivals, and the rest are strangers.
Each of the three has its own rate of conflict. With both families at hand, a chain never has to
give up one kind of group before it can learn the other.

The bits are the pairs (1, 0), (2, 0), (2, 1) and so on. A set of buyers is a column of 32-bit
words, and chains are the inner axis.
"""

from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from arena.beliefs.sampled.gibbs import MOST_REDRAWS, uniform
from arena.support.jit import Array, compiled

_GOODS, _TEAMS = range(2)
# The rows of the table of rates: three rates of conflict, and then for each family the rate at
# which a buyer holds one of its traits.
_STRANGERS, _RIVALS, _ALLIES, _HOLDS = range(4)
# The parameters of each rate's Beta prior, as the weights of no and yes.
_SHAPES = np.array([(1, 1), (0.25, 1), (1, 0.25), (4, 1), (4, 1)])[:, :, None]
_MOST_WORK = 30_000  # ordered pairs visited in one mixing: a large game gets fewer redraws
_NEVER_QUITE = 1e-12  # keeps logarithms finite


class Traits:
    def __init__(self, buyers: int, traits: int, count: int, rng: Generator) -> None:
        self._rng = rng
        self.chances: NDArray[np.float64] = np.empty((buyers * (buyers - 1) // 2, count))
        self.redraws = min(MOST_REDRAWS, max(1, _MOST_WORK // buyers**2))
        self._draw_rates(np.zeros((len(_SHAPES), 2, count), np.int32))
        self._holders = np.zeros((2, traits, -(-buyers // 32), count), np.uint32)
        self._held = np.zeros((2, buyers, count), np.uint32)  # the same, as each buyer's traits
        self.redraw(np.zeros(self.chances.shape, np.int32), np.zeros(len(self.chances), bool))

    def redraw(self, bits: NDArray[np.int32], informed: NDArray[np.bool_]) -> None:
        (_, traits, words, count), buyers = self._holders.shape, self._held.shape[1]
        logs = np.log(np.stack([1 - self._rates, self._rates], axis=1))
        # A first shared good turns strangers into rivals, and a first team either into allies.
        gains = {
            _GOODS: [logs[_RIVALS] - logs[_STRANGERS]],
            _TEAMS: [logs[_ALLIES] - logs[_STRANGERS], logs[_ALLIES] - logs[_RIVALS]],
        }
        for family, gain in gains.items():
            pairs = np.zeros((buyers, 2 * len(gain), words, count), np.uint32)
            _list_pairs(bits, informed, self._held[1 - family], pairs)
            weights = np.vstack([*gain, np.diff(logs[_HOLDS + family], axis=0)])
            streams = self._rng.integers(2**64, size=count, dtype=np.uint64)
            space = np.zeros((traits + 1, words, count), np.uint32), np.empty(count)
            state = self._held[family], self._holders[family]
            _redraw_traits(*state, pairs, weights, streams, *space)
        tallies = np.zeros((len(_SHAPES), 2, count), np.int32)
        _tally_pairs(self._held, bits, informed, tallies)
        tallies[_HOLDS:, 1] = np.bitwise_count(self._held).sum(axis=1)
        tallies[_HOLDS:, 0] = traits * buyers - tallies[_HOLDS:, 1]
        self._draw_rates(tallies)
        _fill_chances(self._held, self._rates, self.chances)

    def copy_chains(self, targets: NDArray[np.intp], sources: NDArray[np.intp]) -> None:
        for state in (self._held, self._holders, self._rates):
            state[..., targets] = state[..., sources]

    def _draw_rates(self, tallies: NDArray[np.int32]) -> None:
        counts = _SHAPES + tallies
        rates = self._rng.beta(counts[:, 1], counts[:, 0])
        self._rates = rates.clip(_NEVER_QUITE, 1 - _NEVER_QUITE)


@compiled
def _list_pairs(bits: Array, informed: Array, others: Array, pairs: Array) -> None:
    """Fills `pairs[buyer, kind]` with those whose informed pair with her is of that kind.

    A pair's kind is its bit, plus 2 if they share one of the `others` traits.
    """
    at = 0
    for later in range(len(pairs)):
        for earlier in range(later):
            if informed[at]:
                for cell in range(2 * pairs.shape[1]):  # Each kind, from each buyer's side.
                    a, b = (later, earlier) if cell % 2 else (earlier, later)
                    kind, word, member = cell // 2, b // 32, np.uint32(1 << b % 32)
                    for k in range(bits.shape[1]):
                        shares = np.int32(np.uint32(others[a, k] & others[b, k]) != 0)
                        is_kind = np.int32(bits[at, k] + 2 * shares) == np.int32(kind)
                        pairs[a, kind, word, k] |= member if is_kind else np.uint32(0)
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
    """Redraws whether each buyer has each trait of one family, given all else.

    It matters only to her pairs with holders who share no other of these with her. `weights` has
    what each kind of pair adds to the log odds, and last the log odds without any.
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
                log_odds[k] = weights[-1, k]
            for word in range(words):
                for kind in range(pairs.shape[1]):
                    for k in range(chains):
                        new = holders[trait, word, k] & ~(
                            kin[trait, word, k] | kin[traits, word, k]
                        )
                        log_odds[k] += weights[kind, k] * _size(new & pairs[buyer, kind, word, k])
            for k in range(chains):
                has = np.int64(uniform(streams, k) * (1 + np.exp(-log_odds[k])) < 1)
                held[buyer, k] = held[buyer, k] & ~(1 << trait) | has << trait
                holders[trait, home, k] = holders[trait, home, k] & ~member | member * has
            for word in range(words):
                for k in range(chains):
                    met = holders[trait, word, k] if held[buyer, k] >> trait & 1 else np.uint32(0)
                    kin[traits, word, k] |= met


@compiled
def _relation(goods: Any, teams: Any) -> int:
    """The relation between two buyers who have these goods and teams in common."""
    return _ALLIES if teams else _RIVALS if goods else _STRANGERS


@compiled
def _tally_pairs(held: Array, bits: Array, informed: Array, tallies: Array) -> None:
    """Counts the informed pairs into `tallies[relation, bit]`."""
    goods, teams, at = held[_GOODS], held[_TEAMS], 0
    for a in range(len(goods)):
        for b in range(a):
            if informed[at]:
                for k in range(goods.shape[1]):
                    relation = _relation(goods[a, k] & goods[b, k], teams[a, k] & teams[b, k])
                    tallies[relation, bits[at, k], k] += 1
            at += 1


@compiled
def _fill_chances(held: Array, rates: Array, chances: Array) -> None:
    goods, teams, at = held[_GOODS], held[_TEAMS], 0
    for a in range(len(goods)):
        for b in range(a):
            for k in range(goods.shape[1]):
                relation = _relation(goods[a, k] & goods[b, k], teams[a, k] & teams[b, k])
                chances[at, k] = rates[relation, k]
            at += 1
