"""`unit-demand-prices`: each choice puts a floor under the difference of two of her values."""

from arena.game import Game, Outcome, Preference, Query
from arena.referee.interface import Evidence
from arena.support import members

# Taking nothing is a choice with value and price 0. As the lowest number, it wins every tie.
NOTHING = -1


class Differences(Evidence):
    """Holds the lowest whole values that meet the constraints, found by Bellman-Ford."""

    def start(self, game: Game) -> None:
        # (choice, other, taker): value[choice] - value[other] is at least this much, unless the
        # taker of `other` was ahead. With a copy unsold the taker is `nobody`.
        self.gaps: list[dict[tuple[int, int, int], int]] = [{} for _ in range(game.buyers)]
        # A buyer's list is replaced and never edited, so all can start with the same one.
        self._values = [[0] * (game.item_count + 1)] * game.buyers

    def add(self, query: Query, outcome: Outcome) -> None:
        takers = {item: members(mask) for item, mask in self.sold_out(outcome, query).items()}
        prices = (*(query.prices or ()), 0)
        nobody, no_floor = self.game.buyers, 1 - self.game.value_count
        for buyer in query.buyers:
            took, gaps, values = outcome[buyer], self.gaps[buyer], self._values[buyer]
            choice = took[0] if took else NOTHING
            for other in range(NOTHING, self.game.item_count):
                # A tie goes to the lower number, so she must gain 1 more to pass over a lower one.
                gap = prices[choice] - prices[other] + (other < choice)
                if other == choice or gap <= gaps.get((choice, other, nobody), no_floor):
                    continue
                for taker in takers.get(other, (nobody,)):
                    if gap > gaps.get((choice, other, taker), no_floor):
                        self.trail.put(gaps, (choice, other, taker), gap)
                        if values[choice] - values[other] < gap:
                            self.need(buyer, 1 << taker)

    def refit(self, buyer: int, ahead: int) -> int:
        gaps = self.gaps[buyer].items()
        floors: dict[tuple[int, int], int] = {}
        blockers = 0
        for (choice, other, taker), gap in gaps:
            if not ahead >> taker & 1:
                blockers |= 1 << taker
                floors[choice, other] = max(gap, floors.get((choice, other), gap))
        values = self._lowest_values(floors)
        if values is None:
            return blockers & ~self.nobody or self.nobody
        needs = 0
        for (choice, other, taker), gap in gaps:
            if values[choice] - values[other] < gap:
                needs |= 1 << taker
        self.trail.set(self._values, buyer, values)
        self.trail.set(self.needs, buyer, needs)
        return 0

    def _lowest_values(self, floors: dict[tuple[int, int], int]) -> list[int] | None:
        values = [0] * (self.game.item_count + 1)
        # Only a choice that she made is ever raised, so a longer chain than that is a cycle.
        for _ in range(len({choice for choice, _ in floors}) + 1):
            raised = False
            for (choice, other), gap in floors.items():
                if values[choice] < values[other] + gap:
                    values[choice] = values[other] + gap
                    raised = True
            if values[NOTHING] > 0 or max(values) >= self.game.value_count:
                return None
            if not raised:
                return values
        return None

    def preferences(self) -> list[Preference]:
        return [tuple(values[:NOTHING]) for values in self._values]
