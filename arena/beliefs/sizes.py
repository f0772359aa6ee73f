"""How many worlds a game has, and whether they are few enough to list, solve or count.

Costs are estimated from a game's sizes, so that every machine refuses alike.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from arena.game import ORDER, PEELING, Game, GameSpec, decides_by_item, rule_of
from arena.game.limits import MAX_CHOICE_BYTES
from arena.game.spec import size_flags
from arena.support import InputError

MOST_WORLDS_LISTED = 500_000
# Solving lists the answer of every world to every query, and then searches sets of worlds.
MOST_WORLDS_SOLVED = 50_000
MOST_PRICED_WORLDS, MOST_PRICED_ANSWERS = 10_000, 1_600_000
MOST_MECHANISM_ANSWERS = 1_000_000
_ANSWERS_A_QUERY = 20  # Besides its answers, each query costs about as much as so many more.
STEPS_PER_UNKNOWN = 0.03  # What it costs a sampler to mix one number of one world.

_MOST_SECONDS, _MOST_BYTES = 5, 2 * 10**9
_COUNTS_A_ROUND = 3
_HOPELESS = 40  # No list of over 2^40 entries can be built, and estimating one could overflow.


def count_worlds(game: Game) -> int:
    """Counts the worlds of a game before the first round.

    If the number of items is left open, a world says which groups of buyers want an item that has
    one copy too few for them.

    Args:
        game: The game in question.

    Returns:
        The number of orders, times the number of ways to give each buyer a preference. For a
        `Mechanism`, the number of different worlds that it lists.
    """
    return rule_of(game).count_worlds(game)


def log2_worlds(game: Game) -> float:
    """log₂ of `count_worlds`, without building a number of millions of digits."""
    if game.lacks(ORDER):
        return math.log2(count_worlds(game))
    orders = math.lgamma(game.buyers + 1) / math.log(2)
    if game.items is None:
        groups = math.comb(game.buyers, game.max_copies + 1)
        return orders + groups if groups < 10**300 else math.inf
    return orders + game.buyers * math.log2(rule_of(game).count_preferences(game))


def count_queries(game: Game) -> int:
    """The number of sets of buyers, times the number of lists of prices, unless it has its own."""
    if own := rule_of(game).only_queries:
        return len(own)
    return int(((1 << game.buyers) - 1) * game.value_count**game.item_count)


def too_large_to_list(game: Game) -> str | None:
    """Says whether `AllWorlds` can list the worlds of a game.

    Args:
        game: The game in question.

    Returns:
        None if it can. Otherwise the reason and a size that would fit, which a plugin's
        `declines` can return.
    """
    return refusal(game, _can_list, f"at most {MOST_WORLDS_LISTED:,} can be listed")


def too_large_to_solve(game: Game) -> str | None:
    """Says whether `ExactPlay` can solve a game.

    Args:
        game: The game in question.

    Returns:
        None if it can. Otherwise the reason and a size that would fit, which a plugin's
        `declines` can return.
    """
    return solving_refusal(game, None)


def solving_refusal(game: Game, most_worlds: int | None) -> str | None:
    """Like `too_large_to_solve`, but a user's own limit on worlds replaces the usual limits."""

    def fits(game: Game) -> bool:
        if most_worlds is None:
            return _can_solve(game)
        return _can_list(game) and count_worlds(game) <= most_worlds

    return refusal(game, fits, "too many for an exact search of all its queries")


def worlds_in_words(game: Game) -> str:
    """The number of worlds, or only its order of magnitude if it is very long."""
    digits = log2_worlds(game) / math.log2(10)
    return f"{count_worlds(game):,}" if digits < 12 else f"about 10^{digits:.0f}"


def _can_list(game: Game) -> bool:
    if game.lacks(ORDER):
        return True  # Its worlds were listed when it was built.
    if log2_worlds(game) > math.log2(MOST_WORLDS_LISTED):
        return False
    # An answer must fit in one integer, with a digit for what each buyer takes.
    rule = rule_of(game)
    return rule.winners_only or int((rule.count_takings(game) + 2) ** game.buyers) < 2**40


def _can_solve(game: Game) -> bool:
    if not _can_list(game):
        return False
    worlds = count_worlds(game)
    if game.lacks(ORDER):  # It may have few worlds and yet very many queries.
        answers = (worlds + _ANSWERS_A_QUERY) * count_queries(game)
        return worlds <= MOST_WORLDS_SOLVED and answers <= MOST_MECHANISM_ANSWERS
    if game.priced:  # Prices multiply the queries, and so the positions to search.
        return worlds <= MOST_PRICED_WORLDS and worlds * count_queries(game) <= MOST_PRICED_ANSWERS
    return worlds <= MOST_WORLDS_SOLVED


def refusal(game: Game, fits: Callable[[Game], bool], limit: str) -> str | None:
    """None if the game `fits`, and otherwise the `limit` that it passes and a size that fits."""
    if fits(game):
        return None
    reason = f"it has {worlds_in_words(game)} worlds, {limit}"
    with suppress(InputError):  # a user's rule may have no smaller game
        reason += f"; {' '.join(size_flags(_shrunk(game, fits), copies=False))} would fit"
    return reason


def _shrunk(game: Game, fits: Callable[[Game], bool]) -> Game:
    """A game that fits, found by taking a little off whichever size is the largest."""
    buyers, items, value = game.buyers, game.item_count, game.max_value or 0
    while not fits(game):
        if value > max(buyers, items, 3) or (value and max(buyers, items) == 1):
            value = _less(value)
        elif items >= max(2, buyers):
            items = _less(items)
        else:
            buyers = _less(buyers)
        copies = game.copies[:items] if isinstance(game.copies, tuple) else ()
        supply = copies if len(set(copies)) > 1 else game.supply(0)
        spec = GameSpec(copies=supply, opt_out=game.opt_out)
        if rule_of(game).winners_only:
            spec = replace(spec, items=items or None)
        game = spec.game(game.name, buyers, items or None, value)
    return game


def _less(size: int) -> int:
    return size - 1 if size <= 24 else max(24, size // 2)


def unknowns(game: Game) -> int:
    """Return about how many numbers a sampler needs for one world."""
    if game.items is None:
        return game.buyers**2 // (2 if game.max_copies == 1 else 1)
    return game.buyers * game.items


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
    cost_of_buyers = _by_item if decides_by_item(rule_of(game)) else _by_preference
    buyers = cost_of_buyers(game, cells)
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
