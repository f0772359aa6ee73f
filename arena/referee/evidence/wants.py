"""`additive`: she wants what she ever took, so whenever she missed it, it was gone."""

from __future__ import annotations

from arena.game.game import Game
from arena.game.values import Outcome, Preference, Query
from arena.referee.evidence.base import Evidence
from arena.referee.trail import Trail
from arena.support.bitsets import mask_of, members


class Wants(Evidence):
    def __init__(self, game: Game, ahead: list[int], trail: Trail) -> None:
        super().__init__(game, ahead, trail)
        self._all_items = (1 << game.item_count) - 1
        self.wanted = [0] * game.buyers
        self.spurned = [0] * game.buyers  # items that she left although a copy went unsold
        self.missed: list[dict[int, int]] = [{} for _ in range(game.buyers)]  # item: its takers

    def add(self, query: Query, outcome: Outcome) -> None:
        gone = self.sold_out(outcome)
        unsold = self._all_items ^ mask_of(gone)
        trail = self.trail
        for buyer in query.buyers:
            took, missed = mask_of(outcome[buyer]), self.missed[buyer]
            wanted, spurned = self.wanted[buyer], self.spurned[buyer]
            if took & ~wanted:
                for item in members(took & ~wanted):
                    self.need(buyer, missed.get(item, 0))
                trail.set(self.wanted, buyer, wanted := wanted | took)
            if unsold & ~took & ~spurned:
                trail.set(self.spurned, buyer, spurned := spurned | unsold & ~took)
            if wanted & spurned:
                self.need(buyer, self.nobody)
            settled = took | spurned
            for item, takers in gone.items():
                if not settled >> item & 1 and takers & ~(known := missed.get(item, 0)):
                    trail.put(missed, item, known | takers)
                    if wanted >> item & 1:
                        self.need(buyer, takers)

    def preferences(self) -> list[Preference]:
        return [tuple(members(wanted)) for wanted in self.wanted]
