"""The `ghost-buyers` learner, which reduces unit-demand buyers to single-minded ones."""

from arena import Game, Learner, Outcome, Query

from . import Generator
from .conflict_graph import ConflictGraph

_MOST_GHOSTS = 10_000


class GhostBuyers(Learner):
    """Splits each buyer into a single-minded ghost for each item.

    This is UnitDemand in "Learning What's Going On". Two ghosts conflict if they stand for the same
    buyer or the same item, so SingleMinded can learn them.
    """

    games = ("unit-demand",)

    def __init__(self, game: Game, rng: Generator) -> None:
        super().__init__(game, rng)
        self._graph = ConflictGraph(_ghost_game(game), rng)

    def predict(self, query: Query) -> dict[int, tuple[int]]:
        winners = self._graph.predict(self._ghosts(query))
        pairs = (divmod(ghost, self.game.item_count) for ghost in winners)
        return {buyer: (item,) for buyer, item in pairs}

    def observe(self, query: Query, outcome: Outcome) -> None:
        winners = [buyer * self.game.item_count + item for buyer, (item,) in outcome.items()]
        self._graph.observe(self._ghosts(query), Outcome(winners))

    def _ghosts(self, query: Query) -> Query:
        items = self.game.item_count
        return Query([buyer * items + item for buyer in query.buyers for item in range(items)])

    @classmethod
    def declines(cls, game: Game) -> str | None:
        if game.opt_out:
            return "needs buyers who rank every item"
        if game.buyers * game.item_count > _MOST_GHOSTS:
            return f"needs buyers × items to be at most {_MOST_GHOSTS:,}"
        return ConflictGraph.declines(game)

    @classmethod
    def bound(cls, game: Game) -> int:
        return ConflictGraph.bound(_ghost_game(game))


def _ghost_game(game: Game) -> Game:
    return Game("single-minded", game.buyers * game.item_count)
