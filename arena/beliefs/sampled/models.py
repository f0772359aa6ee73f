"""For each game: a world as coordinates, and the referee's evidence as clauses over them.

Coordinate 0 is zero, then come the buyers' priority scores (the higher, the earlier), and then
the preferences: `width` coordinates for each buyer.
"""

from collections.abc import Iterable
from typing import ClassVar

import numpy as np

from arena.beliefs.sampled import outcomes
from arena.beliefs.sampled.gibbs import TOP, Atom, Clauses, Table
from arena.game import Game, Preference, Rule, World, built_in, rule_of
from arena.referee import Bundles, Conflicts, ItemRankings, Ledger, Losses, ValueBounds, Wants
from arena.referee.evidence.differences import NOTHING, Differences
from arena.support import members
from arena.support.bitsets import close, directly_below


def ahead(earlier: int, later: int) -> Atom:
    return 1 + earlier, 1 + later, 1


class Model:
    kind: ClassVar[int]
    bits: ClassVar[bool] = True
    lowest, highest = 0, 1  # the range of a preference's coordinates

    def __init__(self, game: Game) -> None:
        self.game = game
        self.first = 1 + game.buyers
        self.width = game.item_count + game.opt_out
        self.size = game.buyers * self.width

    def at(self, buyer: int, item: int) -> int:
        return self.first + buyer * self.width + item

    def add_clauses(self, clauses: Clauses, ledger: Ledger, buyer: int) -> None:
        """All that one buyer's rounds say, unless the model is sampled by replay."""

    def embed(self, world: World) -> Table:
        """A world's preferences as coordinates."""
        rows = np.zeros((self.game.buyers, self.width), np.int32)
        for row, preference in zip(rows, world.preferences, strict=True):
            row[list(preference)] = 1
        return rows.ravel()

    def preferences(self, wishes: Table) -> Iterable[Preference]:
        """The inverse of `embed`."""
        return (tuple(np.flatnonzero(row).tolist()) for row in wishes.reshape(-1, self.width))

    def require_unless_taken(self, clauses: Clauses, atom: Atom, buyer: int, takers: int) -> None:
        for taker in members(takers):
            clauses.require(atom, unless=ahead(taker, buyer))

    def require_behind(self, clauses: Clauses, buyer: int, others: int) -> None:
        for other in members(others):
            clauses.require(ahead(other, buyer))


class OneItemModel(Model):
    kind = outcomes.BUNDLE
    bits = False
    lowest = 1

    def add_clauses(self, clauses: Clauses, ledger: Ledger, buyer: int) -> None:
        evidence = ledger.evidence(Losses)
        direct = directly_below(evidence.needs, buyer, members(evidence.needs[buyer]))
        self.require_behind(clauses, buyer, direct)


class WantedItemsModel(Model):
    kind = outcomes.EACH_GAIN

    def add_clauses(self, clauses: Clauses, ledger: Ledger, buyer: int) -> None:
        evidence = ledger.evidence(Wants)
        wanted, spurned = evidence.wanted[buyer], evidence.spurned[buyer]
        needs, start = evidence.needs[buyer], self.at(buyer, 0)
        for item in members(wanted):
            clauses.require((start + item, 0, 1))
        for item in members(spurned):
            clauses.require((0, start + item, 0))
        self.require_behind(clauses, buyer, needs)
        for item, takers in evidence.missed[buyer].items():
            if not (wanted | spurned) >> item & 1:
                self.require_unless_taken(clauses, (0, start + item, 0), buyer, takers & ~needs)


class SeenBundlesModel(Model):
    kind = outcomes.BUNDLE

    def add_clauses(self, clauses: Clauses, ledger: Ledger, buyer: int) -> None:
        evidence = ledger.evidence(Bundles)
        bundle, start = evidence.bundles[buyer], self.at(buyer, 0)
        if bundle:
            for item in range(self.width):
                clauses.require((start + item, 0, 1) if item in bundle else (0, start + item, 0))
        else:
            clauses.require_one_of([[(start + item, 0, 1)] for item in range(self.width)])
        for sales in evidence.losses[buyer]:
            causes = [
                [(start + item, 0, 1), *(ahead(taker, buyer) for taker in members(takers))]
                for item, takers in sorted(sales)
            ]
            clauses.require_one_of(causes)


class ConflictGraphModel(Model):
    """A bit for each pair of buyers, in place of items."""

    kind = outcomes.GRAPH

    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self.size = game.buyers * (game.buyers - 1) // 2
        self._later, self._earlier = np.tril_indices(game.buyers, -1)
        # Each buyer's clauses by their suspects, as a round leaves most of them as they were.
        self._excuses: list[dict[int, Clauses]] = [{} for _ in range(game.buyers)]

    def at(self, buyer: int, item: int) -> int:
        later = max(buyer, item)
        return self.first + later * (later - 1) // 2 + min(buyer, item)

    def add_clauses(self, clauses: Clauses, ledger: Ledger, buyer: int) -> None:
        evidence = ledger.evidence(Conflicts)
        friends, proved = evidence.friends[buyer], evidence.proved_rivals[buyer]
        for friend in members(friends & (1 << buyer) - 1):
            clauses.require((0, self.at(buyer, friend), 0))
        losses = {winners & ~friends for winners in evidence.losses[buyer] if not winners & proved}
        known, least = self._excuses[buyer], dict[int, Clauses]()
        for suspects in [*(1 << r for r in members(proved)), *sorted(losses, key=int.bit_count)]:
            if suspects not in map(suspects.__or__, least):  # no clause yet for a subset of them
                least[suspects] = known.get(suspects) or self._excuse(buyer, suspects)
                clauses.require_all(least[suspects])
        self._excuses[buyer] = least

    def _excuse(self, buyer: int, suspects: int) -> Clauses:
        """One of `suspects` is her rival, and is ahead of her."""
        clause = Clauses()
        clause.require_one_of(
            [[(self.at(buyer, rival), 0, 1), ahead(rival, buyer)] for rival in members(suspects)]
        )
        return clause

    def embed(self, world: World) -> Table:
        wanting: dict[int, list[int]] = {}
        for buyer, bundle in enumerate(world.preferences):
            for item in bundle:
                wanting.setdefault(item, []).append(buyer)
        conflicts = np.zeros((self.game.buyers,) * 2, np.int32)
        for rivals in wanting.values():
            conflicts[np.ix_(rivals, rivals)] = 1
        return conflicts[self._later, self._earlier]

    def preferences(self, wishes: Table) -> Iterable[Preference]:
        edges = np.stack([self._earlier, self._later], axis=1)[wishes > 0]
        return built_in.bundles_of(edges.tolist(), self.game.buyers)


class HiddenBundlesModel(Model):
    """Single-minded buyers with copies, or with a stated number of items. Sampled by replay."""

    kind = outcomes.WINNERS

    def __init__(self, game: Game, items: int | None = None) -> None:
        super().__init__(game)
        self.width = game.items or items or game.buyers
        self.size = game.buyers * self.width


class UtilitiesModel(Model):
    """A ranking is the order of her utilities. With opt-out, taking nothing has one too."""

    kind = outcomes.BEST_GAIN
    bits = False
    lowest, highest = 1, TOP

    def add_clauses(self, clauses: Clauses, ledger: Ledger, buyer: int) -> None:
        evidence = ledger.evidence(ItemRankings)
        beats, rivals = dict(evidence.beats[buyer]), evidence.rivals[buyer]
        start, behind = self.at(buyer, 0), 0
        if not self.game.opt_out and beats.pop(evidence.nothing, 0):
            for takers in rivals[evidence.nothing].values():
                behind |= takers
            self.require_behind(clauses, buyer, behind)
        below = {choice: beaten ^ 1 << choice for choice, beaten in beats.items()}
        close(below)
        for choice, beaten in below.items():
            # The other pairs follow from these.
            for other in members(directly_below(below, choice, below)):
                clauses.require((start + choice, start + other, 1))
            for item, takers in rivals[choice].items():
                if not beaten >> item & 1:
                    atom = start + choice, start + item, 1
                    self.require_unless_taken(clauses, atom, buyer, takers & ~behind)

    def embed(self, world: World) -> Table:
        rows = np.empty((self.game.buyers, self.width), np.int32)
        steps = np.arange(self.width, 0, -1) * (TOP // (self.width + 1))
        for row, ranking in zip(rows, world.preferences, strict=True):
            row[list(dict.fromkeys([*ranking, *range(self.width)[::-1]]))] = steps
        return rows.ravel()

    def preferences(self, wishes: Table) -> Iterable[Preference]:
        for row in wishes.reshape(-1, self.width):
            floor = row[-1] if self.game.opt_out else 0
            yield tuple(np.argsort(-row, kind="stable")[: (row > floor).sum()].tolist())


class ValuesModel(Model):
    kind = outcomes.EACH_GAIN
    bits = False

    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self.highest = game.value_count - 1

    def add_clauses(self, clauses: Clauses, ledger: Ledger, buyer: int) -> None:
        evidence = ledger.evidence(ValueBounds)
        for item, value in evidence.values[buyer].items():
            clauses.require((self.at(buyer, item), 0, value))
        for item, lowest in evidence.missed[buyer].items():
            for taker, price in lowest.items():
                self._require(clauses, (0, self.at(buyer, item), -price), buyer, taker)

    def _require(self, clauses: Clauses, atom: Atom, buyer: int, taker: int) -> None:
        if taker == self.game.buyers:  # the evidence's `nobody`
            clauses.require(atom)
        else:
            clauses.require(atom, unless=ahead(taker, buyer))

    def embed(self, world: World) -> Table:
        return np.array(world.preferences, np.int32).ravel()

    def preferences(self, wishes: Table) -> Iterable[Preference]:
        return map(tuple, wishes.reshape(-1, self.width).tolist())


class UnitValuesModel(ValuesModel):
    kind = outcomes.BEST_GAIN

    def add_clauses(self, clauses: Clauses, ledger: Ledger, buyer: int) -> None:
        evidence = ledger.evidence(Differences)
        for (*choices, taker), gap in evidence.gaps[buyer].items():
            took, other = (0 if item == NOTHING else self.at(buyer, item) for item in choices)
            self._require(clauses, (took, other, gap), buyer, taker)


_MODELS: dict[type[Rule], type[Model]] = {
    built_in.SingleItem: OneItemModel,
    built_in.SingleMinded: ConflictGraphModel,
    built_in.SingleMindedBundles: SeenBundlesModel,
    built_in.Additive: WantedItemsModel,
    built_in.UnitDemand: UtilitiesModel,
    built_in.AdditivePrices: ValuesModel,
    built_in.UnitDemandPrices: UnitValuesModel,
}


def model_of(game: Game) -> Model | None:
    """None for a rule that has no compiled sampler."""
    model = _MODELS.get(type(rule_of(game)))
    if model is ConflictGraphModel and (game.items or game.max_copies > 1):
        return HiddenBundlesModel(game)
    return model(game) if model else None
