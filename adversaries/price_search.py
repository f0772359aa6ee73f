"""The lower bound for the priced games: a binary search for every value."""

from arena import Adversary, Game, Match

from ._shared.sorting import contest, insertion_comparisons, insertion_sort


class PriceSearch(Adversary):
    """Prices all items but one off the table, and halves her range of values for it."""

    games = ("additive-prices", "unit-demand-prices")

    def play(self, match: Match) -> None:
        sorts = _gain_from_sorting(self.game) > 0
        for buyer in range(self.game.buyers):
            for item in range(self.game.item_count):
                self._search(match, buyer, item, lowest=1 if sorts and item == 0 else 0)
        if sorts:
            insertion_sort(range(self.game.buyers), contest(self.game, match))

    def _search(self, match: Match, buyer: int, item: int, lowest: int) -> None:
        highest = self.game.value_count - 1
        prices = [highest] * self.game.item_count
        while lowest < highest:
            prices[item] = price = (lowest + highest) // 2
            if match.contradict([buyer], [{buyer: [item]}, {}], prices):
                lowest = price + 1
            else:
                highest = price

    @classmethod
    def forces(cls, game: Game) -> int:
        searches = game.buyers * game.item_count * _floor_log2(game.value_count)
        return searches + max(0, _gain_from_sorting(game))


def _gain_from_sorting(game: Game) -> int:
    """Return the further mistakes from also sorting the buyers, which may be negative.

    They are sorted by contests for item 0, so each must value it above 0. That narrows the
    search for her value of item 0, and may shorten it by a step.
    """
    if game.supply(0) > 1 or not game.max_value:
        return 0
    steps_lost = _floor_log2(game.max_value + 1) - _floor_log2(game.max_value)
    return insertion_comparisons(game.buyers) - game.buyers * steps_lost


def _floor_log2(number: int) -> int:
    return number.bit_length() - 1
