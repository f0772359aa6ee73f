"""`single-minded` with one copy: whenever she lost, a winner ahead of her was her rival."""

from __future__ import annotations

from collections.abc import Iterable

from arena.game.game import Game
from arena.game.values import Outcome, Preference, Query
from arena.referee.evidence.base import Evidence
from arena.referee.trail import Trail
from arena.support.bitsets import lowest_bit, mask_of, members


class Conflicts(Evidence):
    """Her `needs` are the rivals chosen for her. Any two who never won together may be rivals."""

    def __init__(self, game: Game, ahead: list[int], trail: Trail) -> None:
        super().__init__(game, ahead, trail)
        # Her friends are herself and all who ever won beside her. They share no item with her.
        self.friends = [1 << buyer for buyer in range(game.buyers)]
        self.proved_rivals = [0] * game.buyers
        # The winners of each round that she lost to no proved rival; a dict keeps their order.
        self.losses: list[dict[int, None]] = [{} for _ in range(game.buyers)]

    def add(self, query: Query, outcome: Outcome) -> None:
        winners = mask_of(outcome)
        for buyer in query.buyers:
            friends = self.friends[buyer]
            if buyer in outcome:
                if winners | friends != friends:
                    self.trail.set(self.friends, buyer, friends | winners)
                    if winners & self.needs[buyer]:
                        self.need(buyer, self.nobody)
            elif not winners & self.proved_rivals[buyer]:
                self._lost(buyer, winners, winners & ~friends)

    def _lost(self, buyer: int, winners: int, suspects: int) -> None:
        if suspects.bit_count() == 1:
            self.trail.set(self.proved_rivals, buyer, self.proved_rivals[buyer] | suspects)
        elif winners not in self.losses[buyer]:
            self.trail.put(self.losses[buyer], winners, None)
        if not suspects & self.needs[buyer]:
            # Choose a rival, if possible one who is ahead of her already.
            likely = suspects & self.ahead[buyer] or suspects or self.nobody
            self.need(buyer, lowest_bit(likely))

    def refit(self, buyer: int, ahead: int) -> int:
        strangers, needs = ~self.friends[buyer], self.proved_rivals[buyer]
        if needs & ~strangers:
            return self.nobody
        if missing := needs & ~ahead:
            return missing
        possible = ahead & strangers
        for winners in self.losses[buyer]:
            if not winners & needs:
                suspects = winners & possible
                if not suspects:
                    return winners & strangers or self.nobody
                needs |= lowest_bit(suspects)
        self.trail.set(self.needs, buyer, needs)
        return 0

    def preferences(self) -> list[Preference]:
        """Cover the chosen conflicts with cliques, greedily, and make an item of each."""
        uncovered = list(self.needs)
        for buyer, rivals in enumerate(self.needs):
            for rival in members(rivals):
                uncovered[rival] |= 1 << buyer
        cliques = []
        for buyer in range(self.game.buyers):
            while candidates := uncovered[buyer]:
                clique, possible = [buyer], ~self.friends[buyer]
                while joining := candidates & possible:
                    newcomer = lowest_bit(joining).bit_length() - 1
                    clique.append(newcomer)
                    possible &= ~self.friends[newcomer]
                    candidates |= uncovered[newcomer]
                covered = ~mask_of(clique)
                for member in clique:
                    uncovered[member] &= covered
                cliques.append(clique)
        return bundles_of(cliques, self.game.buyers)


def bundles_of(groups: Iterable[list[int]], buyers: int) -> list[Preference]:
    """Give each group an item that all in it want. A buyer in no group gets one of her own."""
    bundles: list[list[int]] = [[] for _ in range(buyers)]
    items = 0
    for group in groups:
        for buyer in group:
            bundles[buyer].append(items)
        items += 1
    for bundle in bundles:
        if not bundle:
            bundle.append(items)
            items += 1
    return [tuple(bundle) for bundle in bundles]
