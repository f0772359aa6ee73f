"""Estimates the cost of counting a game from its sizes, so that every machine refuses alike."""

import math
from typing import NamedTuple

from arena.beliefs.sizes import log2_worlds, refusal
from arena.game.built_in import decides_by_item
from arena.game.game import Game, rule_of
from arena.game.limits import MAX_CHOICE_BYTES
from arena.game.rule import PEELING

_MOST_SECONDS, _MOST_BYTES = 5, 2 * 10**9
_COUNTS_A_ROUND = 3
_HOPELESS = 40  # No list of over 2^40 entries can be built, and estimating one could overflow.


class Cost(NamedTuple):
    """The time and the memory that counting would take."""

    seconds: float  # For a round that shows something new, on an ordinary processor.
    bytes: float


def fits_floats(game: Game) -> bool:
    """Whether the number of worlds is within the range of a float."""
    return log2_worlds(game) < 1000


def too_large_to_count(game: Game, orders_only: bool = False) -> str | None:
    """Says whether a game's worlds can be counted in reasonable time and memory.

    Args:
        game: The game in question.
        orders_only: Whether to ask about `CountedOrders`, and not `CountedWorlds`.

    Returns:
        None if they can. Otherwise the reason, which a plugin's `declines` can return.
    """
    if reason := game.lacks(PEELING):
        return reason
    if orders_only and game.name not in ("single-minded", "single-minded-bundles"):
        return "orders alone are counted only for single-minded buyers"
    if rule_of(game).winners_only:
        if not orders_only:
            return "counting worlds needs a game that shows the allocation"
        if game.max_copies > 1:
            return "with only the winners shown, counting orders needs one copy of each item"

    def fits(game: Game) -> bool:
        seconds, size = estimate(game, orders_only)
        return seconds <= _MOST_SECONDS and size <= _MOST_BYTES

    limit = f"{_MOST_SECONDS} seconds a round or {_MOST_BYTES // 10**9} GB"
    return refusal(game, fits, f"and counting them could take over {limit}")


def estimate(game: Game, orders_only: bool = False) -> Cost:
    """The cost of counting the worlds of a game, or only its orders."""
    if game.buyers > _HOPELESS:
        return Cost(math.inf, math.inf)
    cells = game.buyers << game.buyers  # The size of `fits`: an entry for each buyer and set.
    seconds, size = cells * 12e-9 * _COUNTS_A_ROUND, cells * 16.0
    if orders_only:
        return Cost(seconds, size)
    if not fits_floats(game):
        digits = log2_worlds(game) / 30  # Python's integers have 30 bits to a digit.
        seconds += cells * (40 + digits**2 / game.buyers) * 1e-9 * _COUNTS_A_ROUND
    size += (80 + log2_worlds(game) / 3) * 2**game.buyers  # This holds the exact counts.
    buyers = (
        _by_item(game, cells) if decides_by_item(rule_of(game)) else _by_preference(game, cells)
    )
    return Cost(seconds + buyers.seconds, size + buyers.bytes)


def _by_item(game: Game, cells: int) -> Cost:
    bits = math.log2(rule_of(game).count_preferences(game))
    nanoseconds, size = game.item_count * (2 if game.priced else 1), bits / 8 + 1
    if bits >= 64:
        nanoseconds, size = nanoseconds + int(bits // 64 + 1) * (40 + int(bits) // 30), size + 40
    return Cost(cells * nanoseconds * 1e-9 * _COUNTS_A_ROUND, cells * size * (1 + _COUNTS_A_ROUND))


def _by_preference(game: Game, cells: int) -> Cost:
    rule, buyers, items = rule_of(game), game.buyers, game.item_count
    preferences = rule.count_preferences(game)
    if preferences.bit_length() > _HOPELESS:
        return Cost(math.inf, math.inf)
    seconds = 0.0
    if rule.one_item_each:
        # There is a table of choices for each item that a buyer might have missed.
        tables, size = buyers * min(buyers, items + 1), 12.0 * buyers * preferences
    else:
        # There is a table for each set of rivals that might be ahead of her. At worst, each of
        # those sets leaves her different preferences, and so is a class of its own.
        rivals = min(items, _HOPELESS, buyers - 1 if game.max_copies == 1 else items)
        classes = min(cells / 2, buyers * 2.0 ** min(preferences, _HOPELESS))
        tables, size = buyers << rivals, classes * (40 + preferences / 8) + 4 * cells
        seconds = classes * 2e-7
    every_table = 1 << min(items, _HOPELESS)
    calls = preferences * min(tables, every_table) / 2
    if not game.priced and every_table * preferences <= MAX_CHOICE_BYTES:
        calls /= 10  # each table is worked out once, so many rounds share the work
    seconds += calls * (3e-7 + 8e-8 * items * game.priced)
    return Cost(seconds, size + MAX_CHOICE_BYTES + preferences * (150 + 8 * items))
