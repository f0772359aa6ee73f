"""An honest world and random queries: what a learner meets when nobody is against it."""

from random import Random
from typing import TYPE_CHECKING

from arena import ANY_GAME, Adversary, Game, Match, Query, World

if TYPE_CHECKING:
    from numpy.random import Generator


class RandomQueries(Adversary):
    """Fixes a world, drawn or given by --world, and asks at random."""

    games = ANY_GAME
    tags = ("baseline",)

    def __init__(self, game: Game, rng: "Generator", world: World | None = None) -> None:
        super().__init__(game, rng)
        self._world = game.random_world(rng) if world is None else world

    def play(self, match: Match) -> None:
        dice = Random(int(self.rng.integers(2**62)))  # far quicker than NumPy for single numbers
        while True:
            query = self.game.nearest_query(random_query(self.game, self._world, dice))
            match.ask(query)
            match.reveal(self.game.outcome(self._world, query))

    @classmethod
    def round_limit(cls, game: Game) -> int:
        return 2_000


def random_query(game: Game, world: World, dice: Random) -> Query:
    """Draw any number of buyers, and prices that are mostly close to one of their values."""
    # Half the sizes are log-uniform, as only small queries show the back of the order.
    roll, count = dice.random, game.buyers
    size = 1 + int(count * roll()) if roll() < 0.5 else int((count + 1) ** roll())
    buyers = list(range(count))
    # This shuffles by hand, because only random() gives the same numbers in every Python version.
    for place in range(size):
        other = place + int((count - place) * roll())
        buyers[place], buyers[other] = buyers[other], buyers[place]
    del buyers[size:]
    if game.max_value is None:
        return Query(buyers)
    prices, has_values = [], not game.lacks("order")
    for item in range(game.item_count):
        # In a game of someone's own, a preference need not be a value for each item.
        is_near_a_value = has_values and roll() < 0.75
        values = world.preferences[buyers[int(size * roll())]] if is_near_a_value else ()
        if item < len(values):
            price = values[item] - 2 + int(4 * roll())
        else:
            price = int(game.value_count * roll())
        prices.append(min(game.max_value, max(0, price)))
    return Query(buyers, prices)
