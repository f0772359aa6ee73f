"""Lower bounds by binary insertion, which wastes less than a merge does."""

from collections.abc import Callable
from typing import NamedTuple

from arena import Adversary, Game, Match

from ._shared.sorting import (
    choice_between,
    contest,
    insertion_comparisons,
    insertion_sort,
    why_no_contest,
)

Allocation = dict[int, tuple[int, ...]]


class Strategy(NamedTuple):
    """One way to play a game, and the mistakes that it provably forces."""

    forces: int
    play: Callable[[Match], object]


class Insertion(Adversary):
    """Draws a mistake for each want or comparison, then sorts the buyers by insertion."""

    games = ("single-item", "unit-demand", "additive", "single-minded-bundles")

    def play(self, match: Match) -> None:
        _best_strategy(self.game).play(match)

    @classmethod
    def declines(cls, game: Game) -> str | None:
        return why_no_contest(game)

    @classmethod
    def forces(cls, game: Game) -> int:
        return _best_strategy(game).forces


def _best_strategy(game: Game) -> Strategy:
    strategies = [_order_alone(game)]
    if game.max_copies == 1 and game.item_count > 1:
        if game.name == "unit-demand" and game.buyers > game.item_count:
            strategies.append(_rankings_then_order(game))
        elif game.name == "single-minded-bundles":
            strategies.append(_bundles_then_order(game))
        elif game.name == "additive":
            most = min(game.buyers - 1, (game.item_count - 1).bit_length())
            for blockers in range(most + 1):
                strategies.append(_wants(game, blockers, then_sort=False))
                strategies.append(_wants(game, blockers, then_sort=True))
    return max(strategies, key=lambda strategy: strategy.forces)


def _order_alone(game: Game) -> Strategy:
    return Strategy(
        insertion_comparisons(game.buyers),
        lambda match: insertion_sort(range(game.buyers), contest(game, match)),
    )


def _rankings_then_order(game: Game) -> Strategy:
    """Dummies leave two items to sort a buyer's ranking, and then one for two buyers to contest."""
    items, real = range(game.item_count), range(game.item_count, game.buyers)
    dummies: Allocation = {dummy: (dummy,) for dummy in items[1:]}

    def play(match: Match) -> None:
        for buyer in real:
            insertion_sort(items, choice_between(game, match, buyer))
        insertion_sort(real, lambda a, b: _wins(match, a, b, dummies, {a: (0,)}, {b: (0,)}))

    sorts = len(real) * insertion_comparisons(len(items))
    return Strategy(sorts + insertion_comparisons(len(real)), play)


def _bundles_then_order(game: Game) -> Strategy:
    """One win shows a whole bundle, so each is worth one mistake. All of them hold item 0."""
    buyers = range(game.buyers)

    def play(match: Match) -> None:
        wants = [match.contradict([b], [{b: (0,)}, {b: (0, 1)}])[b] for b in buyers]
        insertion_sort(buyers, lambda a, b: _wins(match, a, b, {}, {a: wants[a]}, {b: wants[b]}))

    return Strategy(game.buyers + insertion_comparisons(game.buyers), play)


def _wants(game: Game, blockers: int, then_sort: bool) -> Strategy:
    """Blockers uncover one item at a time, so that each want is a mistake of its own.

    Blocker b wants the items whose number lacks bit b. The blockers at the bits of j therefore
    leave only j and higher items, and going down from the top, only j is new. With `then_sort`,
    everyone wants item 0 instead of being asked about it, and they are then sorted on it.
    """
    items, real = range(min(game.item_count, 1 << blockers)), range(blockers, game.buyers)
    asked_about = items[1:] if then_sort else items

    def blocked(item: int) -> dict[int, tuple[int, ...]]:
        """Return what each blocker takes when those at the bits of `item` are present."""
        left, taken = set(items), {}
        for blocker in range(blockers):
            if item >> blocker & 1:
                taken[blocker] = tuple(other for other in left if not other >> blocker & 1)
                left.difference_update(taken[blocker])
        return taken

    def play(match: Match) -> None:
        wants = {buyer: {0} if then_sort else set() for buyer in real}
        for item in reversed(asked_about):
            taken = blocked(item)
            for buyer in real:
                # The blockers leave the items whose numbers have all of this item's bits.
                known = [other for other in wants[buyer] if other & item == item]
                outcomes = [taken | {buyer: (*known, item)}, taken | {buyer: tuple(known)}]
                wants[buyer].update(match.contradict([*taken, buyer], outcomes)[buyer])

        def compare(a: int, b: int) -> bool:
            first = {a: tuple(wants[a]), b: tuple(wants[b] - wants[a])}
            second = {b: tuple(wants[b]), a: tuple(wants[a] - wants[b])}
            return _wins(match, a, b, {}, first, second)

        if then_sort:
            insertion_sort(real, compare)

    comparisons = insertion_comparisons(len(real)) if then_sort else 0
    return Strategy(len(real) * len(asked_about) + comparisons, play)


def _wins(
    match: Match, a: int, b: int, others: Allocation, a_first: Allocation, b_first: Allocation
) -> bool:
    """Has two buyers contest item 0 beside `others`, and says whether `a` got it."""
    return 0 in match.contradict([*others, a, b], [others | a_first, others | b_first])[a]
