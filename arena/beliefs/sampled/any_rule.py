"""Samples worlds and finds splitting queries in a user's game, which has no compiled sampler."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import Counter
from random import Random
from typing import TYPE_CHECKING

import numpy as np

from arena.game.game import Game
from arena.game.listing import answer_table
from arena.game.values import AnyWorld, Outcome, Preference, Query, World
from arena.referee.evidence.any_rule import ListedPreferences
from arena.referee.ledger import Ledger
from arena.support.budget import spend

if TYPE_CHECKING:
    from numpy.random import Generator

_MOST_SWAPS = 12_000  # Over all chains in one mixing, though each gets at least two sweeps.
_MOST_REMEMBERED = 200_000

_MOST_CHAINS = 64  # The most that vote in a search, as each vote runs the user's rule.
_STEPS_A_TRIAL = 10  # The compiled search tries this many queries while this one tries one.


class VotingEnsemble(ABC):
    """A sample of `count` worlds, of which the search needs only their votes on a query."""

    good_enough = 0.9

    def __init__(self, game: Game, dice: Random, count: int) -> None:
        self.game, self.count, self._dice = game, count, dice

    @abstractmethod
    def votes(self, query: Query, chains: int | None = None) -> dict[Outcome, int]:
        """Count the first `chains` worlds that give each outcome, with the commonest first."""

    def likeliest(self, query: Query) -> Outcome:
        return next(iter(self.votes(query)))

    def improve(self, query: Query, share: float, steps: int) -> tuple[float, Query]:
        """The best query that a short climb from `query` finds, and its merit."""
        best = self._merit(query, share)
        for _ in range(1 + steps // _STEPS_A_TRIAL):
            if best > self.good_enough:
                break
            trial = self.game.nearest_query(self._neighbour(query))
            if (merit := self._merit(trial, share)) >= best:
                best, query = merit, trial
        return best, query

    def _merit(self, query: Query, share: float) -> float:
        counts = list(self.votes(query, _MOST_CHAINS).values())
        if len(counts) < 2:
            return 0
        minority, scatter = counts[1] / sum(counts), sum(counts[2:]) / sum(counts)
        return min(minority / share, share / minority) * (1 - 0.5 * scatter)

    def _neighbour(self, query: Query) -> Query:
        dice, game = self._dice, self.game
        if query.prices and dice.random() < 0.6:
            prices = list(query.prices)
            price = dice.choice(
                [0, game.value_count - 1, *dice.choices(range(game.value_count), k=3)]
            )
            prices[dice.randrange(len(prices))] = price
            return Query(query.buyers, prices)
        buyers = set(query.buyers)
        if dice.random() < 0.6:
            buyers.remove(dice.choice(query.buyers))
        if not buyers or dice.random() < 0.7:
            buyers.add(dice.randrange(game.buyers))
        return Query(buyers, query.prices)


class ListedEnsemble(VotingEnsemble):
    """Swaps neighbours in proportion to the preferences that fit, so the worlds stay uniform."""

    def __init__(self, game: Game, rng: Generator, count: int, sweeps: int) -> None:
        super().__init__(game, Random(int(rng.integers(2**62))), count)
        self._sweeps = max(2, min(sweeps, _MOST_SWAPS // (count * game.buyers)))
        self._ledger = Ledger(game)
        self._evidence = self._ledger.evidence(ListedPreferences)
        self._rivals = [0] * game.buyers
        self._fits: list[dict[int, tuple[int, int]]] = [{} for _ in range(game.buyers)]
        self._orders = [self._dice.sample(range(game.buyers), game.buyers) for _ in range(count)]
        self.mix()

    def record(self, query: Query, outcome: Outcome) -> bool:
        is_news = self._ledger.record(query, outcome)
        if is_news:
            for buyer in query.buyers:
                self._rivals[buyer], self._fits[buyer] = self._evidence.rivals(buyer), {}
        return is_news

    def observe(self, query: Query, outcome: Outcome) -> None:
        if not self.record(query, outcome):
            return
        alive = [w.order for w in self._worlds if self.game.outcome(w, query) == outcome]
        if not alive:
            self.restart()
        elif len(alive) < self.count:
            self._orders = [list(alive[chain % len(alive)]) for chain in range(self.count)]
            self.mix()

    def restart(self) -> None:
        self._orders = [list(self._ledger.witness().order) for _ in range(self.count)]
        self.mix()
        self.mix()

    def mix(self) -> None:
        spend(self.count * self.game.buyers * (5 + 2 * self._sweeps))
        for order in self._orders:
            for _ in range(self._sweeps):
                self._sweep(order)
        self._worlds = list(map(self._draw, self._orders))

    def world(self, chain: int) -> World:
        return self._worlds[chain]

    def votes(self, query: Query, chains: int | None = None) -> dict[Outcome, int]:
        outcomes = (self.game.outcome(world, query) for world in self._worlds[:chains])
        return dict(Counter(outcomes).most_common())

    def _fitting(self, buyer: int, ahead: int) -> tuple[int, int]:
        """Her preferences behind these buyers, and how many they are."""
        known, key = self._fits[buyer], ahead & self._rivals[buyer]
        if key not in known:
            if len(known) * math.isqrt(len(self._evidence.table.preferences)) > _MOST_REMEMBERED:
                known.clear()
            bits = self._evidence.fitting(buyer, key)
            known[key] = bits, bits.bit_count()
        return known[key]

    def _sweep(self, order: list[int]) -> None:
        fitting, ahead = self._fitting, 0
        for place in range(len(order) - 1):
            first, second = order[place], order[place + 1]
            stay = fitting(first, ahead)[1] * fitting(second, ahead | 1 << first)[1]
            swap = fitting(second, ahead)[1] * fitting(first, ahead | 1 << second)[1]
            if self._dice.random() * (stay + swap) < swap:
                order[place], order[place + 1] = second, first
            ahead |= 1 << order[place]

    def _draw(self, order: list[int]) -> World:
        wishes: dict[int, Preference] = {}
        ahead = 0
        for buyer in order:
            number = _any_bit(*self._fitting(buyer, ahead), self._dice)
            wishes[buyer] = self._evidence.table.preferences[number]
            ahead |= 1 << buyer
        return World(order, [wishes[buyer] for buyer in range(len(order))])


def _any_bit(bits: int, count: int, dice: Random) -> int:
    """The place of one of the `count` set bits, uniformly."""
    rank, place = dice.randrange(count), 0
    while half := bits.bit_length() // 2:
        low = bits & (1 << half) - 1
        if rank < (below := low.bit_count()):
            bits = low
        else:
            bits, rank, place = bits >> half, rank - below, place + half
    return place


class DrawnEnsemble(VotingEnsemble):
    """Keeps all the worlds that are left, and draws from them. It needs no Markov chains."""

    def __init__(self, game: Game, rng: Generator, count: int) -> None:
        super().__init__(game, Random(int(rng.integers(2**62))), count)
        self._ledger, self._table = Ledger(game), answer_table(game)
        self._alive = np.arange(self._table.count)
        self.mix()

    def record(self, query: Query, outcome: Outcome) -> bool:
        """Take in a round without drawing again, and say whether it ruled out any world."""
        before = len(self._alive)
        if self._ledger.record(query, outcome):
            self._alive = self._table.agreeing(query, outcome, self._alive)
        return len(self._alive) < before

    def observe(self, query: Query, outcome: Outcome) -> None:
        if self.record(query, outcome):
            self.mix()

    def mix(self) -> None:
        # Drawing without replacement finds a rare world sooner. A short list is gone through again.
        left = len(self._alive)
        places = self._dice.sample(range(left), min(self.count, left))
        self._drawn = np.resize(self._alive[places], self.count)

    restart = mix

    def world(self, chain: int) -> AnyWorld:
        return self._table.worlds[self._drawn[chain]]

    def votes(self, query: Query, chains: int | None = None) -> dict[Outcome, int]:
        parts = self._table.split(query, self._drawn[:chains])
        counts = {outcome: len(part) for outcome, part in parts.items()}
        return dict(sorted(counts.items(), key=lambda vote: -vote[1]))
