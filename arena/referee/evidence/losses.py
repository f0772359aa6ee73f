"""`single-item`: whoever lost stands behind all who won."""

from __future__ import annotations

from arena.game.values import Outcome, Preference, Query
from arena.referee.evidence.base import Evidence


class Losses(Evidence):
    def add(self, query: Query, outcome: Outcome) -> None:
        winners = self.sold_out(outcome).get(0, self.nobody)
        for buyer in query.buyers:
            if buyer not in outcome:
                self.need(buyer, winners)

    def preferences(self) -> list[Preference]:
        return [(0,)] * self.game.buyers
