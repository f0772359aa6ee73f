"""An honest world and random queries: what a learner meets when nobody is against it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from arena import Adversary, Game, Match, Query, World

if TYPE_CHECKING:
    from numpy.random import Generator


class RandomQueries(Adversary):
    """Fixes a world, drawn or given by --world, and asks at random."""

    def __init__(self, game: Game, rng: Generator, world: World | None = None) -> None:
        super().__init__(game, rng)
        self._world = world or World(
            rng.permutation(game.buyers), [game.random_preference(rng) for _ in range(game.buyers)]
        )

    def play(self, match: Match) -> None:
        while True:
            query = random_query(self.game, self._world, self.rng)
            match.ask(query)
            match.reveal(self.game.outcome(self._world, query))

    @classmethod
    def round_limit(cls, game: Game) -> int:
        return 2_000


def random_query(game: Game, world: World, rng: Generator) -> Query:
    """From one buyer to all, at prices that are mostly within a step of someone's value."""
    # Half the sizes are log-uniform, as only small queries show the back of the order.
    scale, share = rng.random(2).tolist()
    size = 1 + int(game.buyers * share) if scale < 0.5 else int((game.buyers + 1) ** share)
    buyers = rng.permutation(game.buyers)[:size].tolist()
    if game.max_value is None:
        return Query(buyers)
    prices = []
    for item, (who, how, where) in enumerate(rng.random((game.item_count, 3)).tolist()):
        if how < 0.75:
            price = world.preferences[buyers[int(who * size)]][item] - 2 + int(4 * where)
        else:
            price = int(where * game.value_count)
        prices.append(min(game.max_value, max(0, price)))
    return Query(buyers, prices)
