"""The worlds that are still possible, or only their orders, counted without being listed."""

from random import Random
from typing import TYPE_CHECKING

from arena.beliefs.listed.all_worlds import WorldsLeft
from arena.beliefs.sizes import too_large_to_count
from arena.game import Game, Outcome, Preference, Query, QueryLike, World, rule_of
from arena.game.validation import check_query
from arena.game.values import trusted_outcome
from arena.support import Generator, InputError

if TYPE_CHECKING:
    from arena.beliefs.counted.census import Census


class _Counted(WorldsLeft):
    """Worlds that are held as a `Census`. Where the bundles are presumed, a world is an order."""

    _census: "Census"

    def __init__(self, game: Game, orders_only: bool) -> None:
        if reason := too_large_to_count(game, orders_only):
            raise InputError(f"{game} cannot be counted: {reason}")
        self._game, self._hidden = game, rule_of(game).winners_only

    def count(self) -> int:
        """Returns the exact number of worlds that are left."""
        return int(self._census.tally.exact_ways[-1])

    def likeliest(self, query: QueryLike) -> Outcome:
        """Finds the outcome that most of the worlds give.

        Args:
            query: A Query, or a collection of buyers.

        Returns:
            The outcome of over half of the worlds if there is one, and otherwise a common one.

        Raises:
            InputError: If the query is not well formed, or no world is left.
        """
        outcome = self._census.likeliest(check_query(self._game, query))
        return trusted_outcome(dict.fromkeys(outcome, ())) if self._hidden else outcome

    def _keep(self, query: Query, outcome: Outcome) -> None:
        self._census.observe(query, outcome)


class CountedWorlds(_Counted):
    """The worlds that explain the rounds seen so far, counted exactly without being listed.

    Args:
        game: The game whose worlds are held.

    Raises:
        InputError: If `too_large_to_count` refuses the game.

    Example:
        >>> from arena import Game
        >>> worlds = CountedWorlds(Game("single-item", 10))
        >>> worlds.observe([0, 1], {0})
        >>> worlds.count()
        1814400
    """

    def __init__(self, game: Game) -> None:
        super().__init__(game, orders_only=False)
        from arena.beliefs.counted.census import Census, all_worlds

        self._census = Census(game, all_worlds(game))

    def sample(self, rng: Generator) -> World:
        """Draws one of the worlds that are left. All of them are equally likely.

        Args:
            rng: The NumPy generator to draw from.

        Returns:
            A World that explains every round observed.

        Raises:
            InputError: If no world is left.
        """
        tally = self._census.tally
        turns = tally.draw(tally.exact_ways, Random(rng.bytes(32)))
        return World([buyer for buyer, _ in turns], [wish for _, wish in sorted(turns)])


class CountedOrders(_Counted):
    """The priority orders of single-minded buyers that are still possible.

    Only the orders are counted, and the bundles are presumed. Where the allocation is shown, a
    buyer is presumed to lose until she has shown her bundle. Where only the winners are shown, two
    buyers are presumed to conflict until they win together. The true order is never dropped.

    Args:
        game: A `single-minded` or `single-minded-bundles` game.

    Raises:
        InputError: If `too_large_to_count(game, orders_only=True)` refuses the game.
    """

    def __init__(self, game: Game) -> None:
        super().__init__(game, orders_only=True)
        from arena.beliefs.counted.census import Census, all_orders

        buyers = range(game.buyers)
        self._bundles: list[Preference] = [()] * game.buyers
        if self._hidden:
            # Each pair of buyers starts with a shared item, and each buyer has one of her own.
            self._bundles = [tuple(self._item(a, b) for b in buyers) for a in buyers]
            game = Game("single-minded-bundles", game.buyers, game.buyers**2)
        self._census = Census(game, all_orders(self._bundles))

    def _keep(self, query: Query, outcome: Outcome) -> None:
        """Corrects the presumed bundles, and drops the orders that then answer differently."""
        corrected = {}
        for winner, items in outcome.items():
            bundle = self._bundles[winner]
            if self._hidden:
                unshared = {self._item(winner, other) for other in outcome if other != winner}
                items = tuple(item for item in bundle if item not in unshared)
            if items != bundle and (self._hidden or not bundle):
                corrected[winner] = self._bundles[winner] = items
        if corrected:
            self._census.presume(corrected)
        if self._hidden:
            outcome = trusted_outcome({winner: self._bundles[winner] for winner in outcome})
        self._census.observe(query, outcome)

    def _item(self, a: int, b: int) -> int:
        """The item that two buyers are presumed to share. For a fixed `a`, it rises with `b`."""
        return min(a, b) * self._game.buyers + max(a, b)
