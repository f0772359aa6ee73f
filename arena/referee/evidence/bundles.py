"""`single-minded-bundles`: whenever she lost, those ahead had sold out a part of her bundle."""

from arena.game import Game, Outcome, Preference, Query
from arena.referee.errors import Impossible
from arena.referee.interface import Evidence

# The items that sold out in a round, each with the set of its takers.
Sales = frozenset[tuple[int, int]]


class Bundles(Evidence):
    """Until she is seen to win she wants every item, which explains the most losses."""

    def start(self, game: Game) -> None:
        self.bundles: list[Preference] = [()] * game.buyers
        # For each loss, the sets of takers of which one must be wholly ahead of her.
        self.losses: list[dict[Sales, list[int]]] = [{} for _ in range(game.buyers)]
        self._surely_ahead = [0] * game.buyers

    def add(self, query: Query, outcome: Outcome) -> None:
        gone = self.sold_out(outcome, query)
        sales = frozenset(gone.items())
        all_takers = sorted(set(gone.values()))
        for buyer in query.buyers:
            took, bundle = outcome[buyer], self.bundles[buyer]
            if not took:
                if bundle:
                    self._lost_bundle(buyer, gone)
                else:
                    self._lost(buyer, sales, all_takers)
            elif not bundle:
                self._first_win(buyer, took)
            elif took != bundle:
                raise Impossible("a single-minded buyer wins two different bundles")

    def _first_win(self, buyer: int, bundle: Preference) -> None:
        losses = self.losses[buyer]
        self.trail.set(self.bundles, buyer, bundle)
        self.trail.set(self.losses, buyer, {})
        self.trail.set(self.needs, buyer, 0)
        for sales in losses:
            self._lost_bundle(buyer, dict(sales))

    def _lost_bundle(self, buyer: int, gone: dict[int, int]) -> None:
        hers = {item: gone[item] for item in self.bundles[buyer] if item in gone}
        causes, sure = sorted(set(hers.values())), self._surely_ahead[buyer]
        if any(takers | sure == sure for takers in causes):
            return
        if len(causes) == 1:
            self.trail.set(self._surely_ahead, buyer, sure | causes[0])
        self._lost(buyer, frozenset(hers.items()), causes)

    def _lost(self, buyer: int, sales: Sales, causes: list[int]) -> None:
        if sales not in self.losses[buyer]:
            self.trail.put(self.losses[buyer], sales, causes)
            cause = _within(causes, self.needs[buyer]) or _within(causes, self.ahead[buyer])
            self.need(buyer, cause or (causes[0] if causes else self.nobody))

    def refit(self, buyer: int, ahead: int) -> int:
        needs = 0
        for causes in self.losses[buyer].values():
            if 0 in causes:
                continue  # An item was not on offer, which explains the loss wherever she stands.
            cause = _within(causes, needs) or _within(causes, ahead)
            if not cause:
                for takers in causes:
                    cause |= takers
                return cause & ~ahead or self.nobody
            needs |= cause
        self.trail.set(self.needs, buyer, needs)
        return 0

    def preferences(self) -> list[Preference]:
        everything = tuple(range(self.game.item_count))
        return [bundle or everything for bundle in self.bundles]


def _within(causes: list[int], buyers: int) -> int:
    """Return the first of `causes` that lies wholly in `buyers`, or 0."""
    for takers in causes:
        if takers | buyers == buyers:
            return takers
    return 0
