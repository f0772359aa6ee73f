"""Sorting in which the adversary picks the result of each comparison."""

from collections.abc import Callable, Sequence
from functools import cache

from arena import Game, Match

# Plays one round, and says whether the first of the two came out ahead.
Compare = Callable[[int, int], bool]


def merge_sort(things: Sequence[int], compare: Compare) -> list[int]:
    """Sort by merging. Whichever way a comparison goes, it agrees with all the earlier ones."""
    if len(things) <= 1:
        return list(things)
    half = len(things) // 2
    left, right = merge_sort(things[:half], compare), merge_sort(things[half:], compare)
    merged = []
    i = j = 0
    while i < len(left) and j < len(right):
        if compare(left[i], right[j]):
            merged.append(left[i])
            i += 1
        else:
            merged.append(right[j])
            j += 1
    return merged + left[i:] + right[j:]


@cache
def merge_comparisons(count: int) -> int:
    """The fewest comparisons of a merge sort: each merge uses up at least its shorter list."""
    if count <= 1:
        return 0
    return count // 2 + merge_comparisons(count // 2) + merge_comparisons(count - count // 2)


def insertion_sort(things: Sequence[int], compare: Compare) -> list[int]:
    """Sort by binary insertion. Here too, either result of a comparison is consistent."""
    ranked: list[int] = []
    for thing in things:
        low, high = 0, len(ranked)
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if compare(ranked[middle], thing) else (low, middle)
        ranked.insert(low, thing)
    return ranked


def insertion_comparisons(count: int) -> int:
    """The fewest comparisons of an insertion sort. The k-th thing takes at least ⌊log₂ k⌋."""
    return sum(places.bit_length() - 1 for places in range(1, count + 1))


def contest(game: Game, match: Match) -> Compare:
    """Compares two buyers in any game, by having both go for item 0."""

    def compare_winners(first: int, second: int) -> bool:
        return first in match.contradict((first, second), [{first}, {second}])

    if game.name in ("single-item", "single-minded"):  # The winner is the whole outcome.
        return compare_winners

    wish: tuple[int, ...] = (0,)
    prices = None
    if game.max_value is not None:
        wish = (game.max_value,) + (0,) * (game.item_count - 1)
        prices = (0,) + (game.max_value,) * (game.item_count - 1)
    elif game.name == "unit-demand":
        wish = tuple(range(game.item_count))

    def compare(first: int, second: int) -> bool:
        turns = [(first, wish), (second, wish)]
        outcomes = [game.serve(turns, prices), game.serve(turns[::-1], prices)]
        return match.contradict((first, second), outcomes, prices) == outcomes[0]

    return compare


def why_no_contest(game: Game) -> str | None:
    if game.supply(0) > 1:
        return "needs a single copy of item 0"
    return "needs a max value of at least 1" if game.max_value == 0 else None


def choice_between(game: Game, match: Match, buyer: int) -> Compare:
    """Compares two items for a unit-demand buyer. Buyer d < m is a dummy who takes item d."""

    def compare(first: int, second: int) -> bool:
        dummies = {d: (d,) for d in range(game.item_count) if d not in (first, second)}
        outcomes = [dummies | {buyer: (item,)} for item in (first, second)]
        return match.contradict([*dummies, buyer], outcomes)[buyer] == (first,)

    return compare


def why_no_dummies(game: Game) -> str | None:
    if game.buyers <= game.item_count:
        return "needs more buyers than items"
    return "needs one copy of each item" if game.max_copies > 1 else None
