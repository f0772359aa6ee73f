"""The orders of single-minded buyers that are still possible, with their bundles presumed."""

from arena.beliefs.counted.cost import too_large_to_count
from arena.game.game import Game, rule_of
from arena.game.validation import check_outcome, check_query
from arena.game.values import Outcome, OutcomeLike, Preference, QueryLike, trusted_outcome
from arena.support.errors import InputError


class CountedOrders:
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
        if reason := too_large_to_count(game, orders_only=True):
            raise InputError(f"{game} cannot be counted: {reason}")
        from arena.beliefs.counted.census import Census, all_orders

        self._game, self._hidden = game, rule_of(game).winners_only
        buyers = range(game.buyers)
        self._bundles: list[Preference] = [()] * game.buyers
        if self._hidden:
            # Each pair of buyers starts with a shared item, and each buyer has one of her own.
            self._bundles = [tuple(self._item(a, b) for b in buyers) for a in buyers]
            game = Game("single-minded-bundles", game.buyers, game.buyers**2)
        self._census = Census(game, all_orders(self._bundles))

    def observe(self, query: QueryLike, outcome: OutcomeLike) -> None:
        """Corrects the presumed bundles, and drops the orders that then answer differently.

        Args:
            query: A Query, or a collection of buyers.
            outcome: What happened: an Outcome, `{buyer: items}` or the winners.

        Raises:
            InputError: If the query or the outcome is not well formed in this game.
        """
        asked = check_query(self._game, query)
        shown = check_outcome(self._game, asked, outcome)
        corrected = {}
        for winner, items in shown.items():
            bundle = self._bundles[winner]
            if self._hidden:
                unshared = {self._item(winner, other) for other in shown if other != winner}
                items = tuple(item for item in bundle if item not in unshared)
            if items != bundle and (self._hidden or not bundle):
                corrected[winner] = self._bundles[winner] = items
        if corrected:
            self._census.presume(corrected)
        if self._hidden:
            shown = trusted_outcome({winner: self._bundles[winner] for winner in shown})
        self._census.observe(asked, shown)

    def count(self) -> int:
        """Returns the exact number of orders that are left."""
        return int(self._census.tally.exact_ways[-1])

    def likeliest(self, query: QueryLike) -> Outcome:
        """Finds the outcome that most of the orders give.

        Args:
            query: A Query, or a collection of buyers.

        Returns:
            The outcome of over half of the orders if there is one, and otherwise a common one.

        Raises:
            InputError: If the query is not well formed, or no order is left.
        """
        outcome = self._census.likeliest(check_query(self._game, query))
        return trusted_outcome(dict.fromkeys(outcome, ())) if self._hidden else outcome

    def _item(self, a: int, b: int) -> int:
        """The item that two buyers are presumed to share. For a fixed `a`, it rises with `b`."""
        return min(a, b) * self._game.buyers + max(a, b)
