"""`additive`: she wants what she ever took, so whenever she missed it, it was gone."""

from arena.game import Game, Outcome, Preference, Query
from arena.referee.interface import Evidence
from arena.support import mask_of, members


class Wants(Evidence):
    """Holds only the items that she was seen to take, as that asks the least of the order."""

    def start(self, game: Game) -> None:
        self._all_items = (1 << game.item_count) - 1
        self.wanted = [0] * game.buyers
        # The items that she left although a copy went unsold.
        self.spurned = [0] * game.buyers
        # For each item that sold out without her, all who ever took it then.
        self.missed: list[dict[int, int]] = [{} for _ in range(game.buyers)]

    def add(self, query: Query, outcome: Outcome) -> None:
        gone = self.sold_out(outcome, query)
        unsold = self._all_items ^ mask_of(gone)
        trail = self.trail
        for buyer in query.buyers:
            took, missed = mask_of(outcome[buyer]), self.missed[buyer]
            wanted, spurned = self.wanted[buyer], self.spurned[buyer]
            if took & ~wanted:
                for item in members(took & ~wanted):
                    self.need(buyer, missed.get(item, 0))
                wanted |= took
                trail.set(self.wanted, buyer, wanted)
            if unsold & ~took & ~spurned:
                spurned |= unsold & ~took
                trail.set(self.spurned, buyer, spurned)
            if wanted & spurned:
                self.need(buyer, self.nobody)
            settled = took | spurned
            for item, takers in gone.items():
                if settled >> item & 1:
                    continue
                known = missed.get(item, 0)
                if takers & ~known:
                    trail.put(missed, item, known | takers)
                    if wanted >> item & 1:
                        self.need(buyer, takers)

    def preferences(self) -> list[Preference]:
        return [tuple(members(wanted)) for wanted in self.wanted]
