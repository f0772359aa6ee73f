"""Samples of worlds that all explain the rounds seen, kept so from round to round.

`Ensemble` runs the compiled chains. The others serve a user's game, which has no compiled sampler.
"""

import math
from abc import ABC, abstractmethod
from collections import Counter
from random import Random
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from arena.beliefs.sampled import metropolis, outcomes
from arena.beliefs.sampled.gibbs import TOP, BitPrior, Chains, Clauses, OneDensity, Table
from arena.beliefs.sampled.models import ConflictGraphModel, HiddenBundlesModel, Model
from arena.beliefs.sampled.traits import Traits
from arena.beliefs.sizes import STEPS_PER_UNKNOWN
from arena.game import AnyWorld, Game, Outcome, Preference, Query, World, rule_of
from arena.game.listing import answer_table
from arena.game.values import trusted_outcome
from arena.referee import Ledger
from arena.referee.evidence.any_rule import ListedPreferences
from arena.support import spend

Sales = NDArray[np.uint8]  # [chain, buyer, item]

_PLURALITY = 4  # An outcome is predicted as a whole if over one world in this many gives it.
_MOST_REPLAY_WORK = 60_000

_MOST_SWAPS = 12_000  # Over all chains in one mixing, though each gets at least two sweeps.
_MOST_REMEMBERED = 200_000

_MOST_CHAINS = 64  # The most that vote in a search, as each vote runs the user's rule.
_STEPS_A_TRIAL = 10  # The compiled search tries this many queries while this one tries one.


class Ensemble:
    good_enough = outcomes.GOOD_ENOUGH

    def __init__(
        self,
        model: Model,
        rng: Generator,
        count: int,
        sweeps: int,
        leaders: int,
        density: float | None,
        traits: int,
    ) -> None:
        self.game = game = model.game
        self.count = count
        self._rng, self._sweeps, self._density, self._traits = rng, sweeps, density, traits
        self._ledger = Ledger(game)
        self._packs = [Clauses().packed()] * game.buyers
        self._outdated = set(range(game.buyers))
        self._scores = slice(1, 1 + game.buyers)
        self._columns = 1 if rule_of(game).winners_only else game.item_count
        self._answered: tuple[Query, Sales] | None = None
        self._use(model)
        self._start_from(self._ledger.witness())
        assumed = Clauses()
        for buyer in range(leaders, game.buyers):
            self._model.require_behind(assumed, buyer, (1 << leaders) - 1)
        self._assumed = assumed.packed()
        self.mix()
        self.mix()

    def answers(self, query: Query) -> Sales:
        """Each chain's outcome."""
        if self._answered is None or self._answered[0] != query:
            sales = np.zeros((self.count, self.game.buyers, self._columns), np.uint8)
            outcomes.serve(self.crowd, *self.encode(query), self._space, sales)
            self._answered = query, sales
        return self._answered[1]

    def tally(self, query: Query) -> list[tuple[int, Sales]]:
        """How many chains give each outcome, from the most."""
        sales = self.answers(query)
        if sales.tobytes() == sales[0].tobytes() * self.count:
            return [(self.count, sales[0])]
        packed = list(map(bytes, np.packbits(sales.reshape(self.count, -1), axis=1)))
        examples = dict(zip(packed, sales, strict=True))
        return [(count, examples[outcome]) for outcome, count in Counter(packed).most_common()]

    def votes(self, query: Query) -> dict[Outcome, int]:
        return {self.outcome(sales): count for count, sales in self.tally(query)}

    def likeliest(self, query: Query) -> Outcome:
        count, commonest = self.tally(query)[0]
        if count * _PLURALITY > self.count:
            return self.outcome(commonest)
        shares = self.answers(query).mean(axis=0)
        if not rule_of(self.game).one_item_each:
            return self.outcome(shares > 0.5)
        choices = np.column_stack([1 - shares.sum(axis=1), shares]).argmax(axis=1)
        return self.outcome(choices[:, None] == np.arange(1, shares.shape[1] + 1))

    def improve(self, query: Query, share: float, steps: int) -> tuple[float, Query]:
        """The best query that annealing from `query` finds, and its merit."""
        (present, prices), top = self.encode(query), self.game.max_value or 0
        spend(steps * self.count * self.game.buyers / 500)
        streams = self._rng.integers(2**64, size=1, dtype=np.uint64)
        merit = outcomes.improve_query(self.crowd, present, prices, top, share, steps, streams)
        buyers = present.nonzero()[0].tolist()
        return merit, Query(buyers, prices.tolist() if query.prices else None)

    def encode(self, query: Query) -> tuple[Table, Table]:
        present = np.zeros(self.game.buyers, np.int32)
        present[list(query.buyers)] = 1
        return present, np.array(query.prices or [0] * len(self._copies), np.int32)

    def outcome(self, sales: NDArray[Any]) -> Outcome:
        """One chain's sales as an Outcome."""
        taken: dict[int, tuple[int, ...]] = {}
        hidden = rule_of(self.game).winners_only
        buyers, items = sales.nonzero()
        for buyer, item in zip(buyers.tolist(), items.tolist(), strict=True):
            taken[buyer] = () if hidden else (*taken.get(buyer, ()), item)
        return trusted_outcome(taken)

    def conflict_shares(self) -> NDArray[np.float64] | None:
        """For each two buyers, the share of chains in which they conflict, if that is modelled."""
        if not isinstance(self._model, ConflictGraphModel):
            return None
        shares = np.zeros((self.game.buyers, self.game.buyers))
        pairs = np.tril_indices(self.game.buyers, -1)
        shares[pairs] = self._chains.x[self._model.first :].mean(axis=1)
        return shares + shares.T

    def world(self, chain: int) -> World:
        preferences = self._model.preferences(self._chains.x[self._model.first :, chain])
        return World(self._who[:, chain].tolist(), preferences)

    def record(self, query: Query, outcome: Outcome) -> bool:
        """Takes in a round without looking at the chains, and says whether it was news."""
        if not self._ledger.record(query, outcome):
            return False
        self._outdated.update(query.buyers)
        return True

    def observe(self, query: Query, outcome: Outcome) -> None:
        """Restarts the chains that this round contradicts from those that it does not."""
        if not self.record(query, outcome):
            return
        truth = np.zeros((self.game.buyers, self._columns), np.uint8)
        for buyer, items in outcome.items():
            truth[buyer, list(items or (0,))] = 1
        alive = (self.answers(query) == truth).all(axis=(1, 2))
        if alive.all():
            return  # they are as good a sample of the smaller set as they were of the larger
        if alive.any():
            self._chains.restart(alive)
            self.mix()
        else:
            self.restart()

    def restart(self) -> None:
        """Starts all chains anew from the referee's witness."""
        self._assumed = Clauses().packed()  # The witness may not have the leaders in front.
        self._start_from(self._ledger.witness())
        self.mix()
        self.mix()

    def mix(self) -> None:
        chains, model = self._chains, self._model
        spend(chains.x.size * STEPS_PER_UNKNOWN)
        chains.respace(self._scores)
        if isinstance(model, HiddenBundlesModel):
            self._mix_by_replay()
        else:
            for buyer in self._outdated:
                clauses = Clauses()
                model.add_clauses(clauses, self._ledger, buyer)
                self._packs[buyer] = clauses.packed()
            self._outdated.clear()
            chains.mix([*self._packs, self._assumed], self._sweeps)
        self._who = np.argsort(-chains.x[self._scores], axis=0, kind="stable").astype(np.int32)
        self.crowd = outcomes.gather(chains.x, model.kind, self._who, model.width, self._copies)
        self._space = outcomes.workspace(self.crowd)
        self._answered = None

    def _mix_by_replay(self) -> None:
        chains, model, informative = self._chains, self._model, self._ledger.informative_rounds
        rounds = np.zeros((len(informative), self.game.buyers), np.uint8)
        for row, (_, query, outcome) in zip(rounds, informative, strict=True):
            row[list(query.buyers)] = 1
            row[list(outcome)] = 2
        affordable = _MOST_REPLAY_WORK // (len(informative) + self.game.buyers + model.width)
        moves = max(self.game.buyers, min(self._sweeps * self.game.buyers, affordable)) // 4 + 1
        spend(self.count * moves * (len(informative) + self.game.buyers) / 50)
        for _ in range(4):
            self._prior.redraw(chains.x[model.first :], np.ones(model.size, bool))
            scores = chains.x[self._scores].T.copy()
            wants = chains.x[model.first :].T.copy().reshape(self.count, -1, model.width)
            state = scores, wants, np.argsort(-scores, kind="stable")
            density = self._prior.chances[0]
            metropolis.sweep(*state, self._copies, rounds, density, chains.streams(), moves, TOP)
            chains.x[self._scores] = scores.T
            chains.x[model.first :] = wants.reshape(self.count, -1).T

    def _use(self, model: Model) -> None:
        self._model = model
        low = np.array([0] + [1] * self.game.buyers + [model.lowest] * model.size, np.int32)
        high = np.array([0] + [TOP] * self.game.buyers + [model.highest] * model.size, np.int32)
        first_bit = model.first if model.bits else len(low)
        if self._traits and isinstance(model, ConflictGraphModel):
            self._prior: BitPrior = Traits(self.game.buyers, self._traits, self.count, self._rng)
        else:
            self._prior = OneDensity(self.count, self._rng, self._density)
        self._chains = Chains(low, high, first_bit, self._rng, self._prior)
        items = self.game.items or model.width
        self._copies = np.array([self.game.supply(item) for item in range(items)], np.int32)

    def _start_from(self, world: World) -> None:
        if isinstance(self._model, HiddenBundlesModel):
            needed = 1 + max(map(max, world.preferences))
            if needed > self._model.width:  # only with items left open
                self._use(HiddenBundlesModel(self.game, needed + self.game.buyers))
        x = self._chains.x
        x[1 + np.array(world.order)] = np.arange(self.game.buyers, 0, -1)[:, None]
        x[self._model.first :] = self._model.embed(world)[:, None]


class VotingEnsemble(ABC):
    """A sample of `count` worlds, of which the search needs only their votes on a query."""

    good_enough = 0.9

    def __init__(self, game: Game, rng: Generator, count: int) -> None:
        self.game, self.count = game, count
        self._dice, self._ledger = Random(int(rng.integers(2**62))), Ledger(game)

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
            options = [0, game.value_count - 1, *dice.choices(range(game.value_count), k=3)]
            price = dice.choice(options)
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
        super().__init__(game, rng, count)
        self._sweeps = max(2, min(sweeps, _MOST_SWAPS // (count * game.buyers)))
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
        super().__init__(game, rng, count)
        self._table = answer_table(game)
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
