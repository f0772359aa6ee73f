"""`single-item`: whoever lost stands behind all who won."""

from arena.game import Outcome, Preference, Query
from arena.referee.interface import Evidence


class Losses(Evidence):
    """Her `needs` are all who won in a round that she lost."""

    def add(self, query: Query, outcome: Outcome) -> None:
        winners = self.sold_out(outcome, query).get(0, self.nobody)
        needs, taken = self.needs, outcome._taken
        for buyer in query.buyers:
            if winners | needs[buyer] != needs[buyer] and buyer not in taken:
                self.trail.set(needs, buyer, needs[buyer] | winners)

    def preferences(self) -> list[Preference]:
        return [(0,)] * self.game.buyers
