"""How many worlds a game has, and whether they are few enough to list or to solve."""

import math
from collections.abc import Callable
from dataclasses import replace

from arena.game.game import Game, rule_of
from arena.game.rule import ORDER
from arena.game.spec import GameSpec, size_flags
from arena.support.errors import InputError

MOST_WORLDS_LISTED = 500_000
# Solving lists the answer of every world to every query, and then searches sets of worlds.
MOST_WORLDS_SOLVED = 50_000
MOST_PRICED_WORLDS, MOST_PRICED_ANSWERS = 10_000, 1_600_000
MOST_MECHANISM_ANSWERS = 1_000_000
_ANSWERS_A_QUERY = 20  # Besides its answers, each query costs about as much as so many more.
STEPS_PER_UNKNOWN = 0.03  # What it costs a sampler to mix one number of one world.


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
    worlds = worlds_in_words(game)
    try:
        flags = " ".join(size_flags(_shrunk(game, fits), copies=False))
        return f"it has {worlds} worlds, {limit}; {flags} would fit"
    except InputError:  # a user's rule may have no smaller game
        return f"it has {worlds} worlds, {limit}"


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
        spec = GameSpec(
            copies=copies if len(set(copies)) > 1 else game.supply(0), opt_out=game.opt_out
        )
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
