"""`additive-prices`: each value lies above the prices that she paid and below those she spurned."""

from arena.game import Game, Outcome, Preference, Query
from arena.referee.interface import Evidence
from arena.support import members


class ValueBounds(Evidence):
    """Holds the lowest values that explain her purchases, as they ask the least of the order."""

    def start(self, game: Game) -> None:
        self.values: list[dict[int, int]] = [{} for _ in range(game.buyers)]
        # For each item and taker, the lowest price at which she missed it. With a copy unsold
        # the taker is `nobody`.
        self.missed: list[dict[int, dict[int, int]]] = [{} for _ in range(game.buyers)]

    def add(self, query: Query, outcome: Outcome) -> None:
        takers = {item: members(mask) for item, mask in self.sold_out(outcome, query).items()}
        nobody, top = self.game.buyers, self.game.value_count - 1
        for buyer in query.buyers:
            took, values, missed = set(outcome[buyer]), self.values[buyer], self.missed[buyer]
            for item, price in enumerate(query.prices or ()):
                if item not in missed:
                    # No value is above the top. That always holds, so it need not go on the trail.
                    missed[item] = {nobody: top}
                lowest = missed[item]
                if item in took:
                    if price >= values.get(item, 0):
                        self.trail.put(values, item, price + 1)
                        for taker, spurned in lowest.items():
                            if spurned <= price:
                                self.need(buyer, 1 << taker)
                elif price < lowest[nobody]:
                    for taker in takers.get(item, (nobody,)):
                        if price < lowest.get(taker, top):
                            self.trail.put(lowest, taker, price)
                            if price < values.get(item, 0):
                                self.need(buyer, 1 << taker)

    def preferences(self) -> list[Preference]:
        items = range(self.game.item_count)
        return [tuple(values.get(item, 0) for item in items) for values in self.values]
