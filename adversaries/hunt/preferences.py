"""The preferences that `hunt` starts from, and small changes to one."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from arena import GAMES, Game

if TYPE_CHECKING:
    from numpy.random import Generator

Wish = tuple[int, ...]
Cast = tuple[Wish, ...]  # a preference for each place in the order


def openings(game: Game, rng: Generator) -> list[tuple[Cast, str]]:
    """Casts that are known to hurt, each with its style of menu. In the first, all are alike."""
    items = tuple(range(game.item_count))
    uneven: list[tuple[Cast, str]] = []
    if game.name not in GAMES:
        alike = [game.random_preference(rng) for _ in range(3)]
    elif game.max_value is not None:
        top, low = game.max_value, min(1, game.max_value)
        rising = tuple(max(low, top - item) for item in reversed(items))
        alike = [(top,) * len(items), (low,) + (0,) * (len(items) - 1), rising]
    elif game.name == "unit-demand":
        alike = [items[::-1], items, *([items[-1:]] if game.opt_out else [])]
    else:
        alike = [(0,), items or (0,)]
        uneven = _uneven_sets(game) if game.items != 1 else []
    even = [((wish,) * game.buyers, "neighbours") for wish in alike]
    return list(dict.fromkeys([*even, *uneven, (even[0][0], "largest")]))


def _uneven_sets(game: Game) -> list[tuple[Cast, str]]:
    places, pool = range(game.buyers), game.items or 2 * game.buyers

    def wrapped(items: Iterable[int]) -> Wish:
        return tuple(sorted({item % pool for item in items}))

    # Each is a rival of her neighbours alone, so the whole order shows, with few conflicts.
    span = min(game.max_copies, game.buyers) + 1
    chain = tuple(wrapped(range(place, place + span)) for place in places)
    # Each wants one item more than the one ahead, who can thus uncover it alone.
    nest = tuple(wrapped(range(place + 1)) for place in places)
    # The first shuts out the back half, and the front half are there to be blamed for it.
    fan = wrapped(places[game.buyers // 2 :]), *(wrapped([place]) for place in places[1:])
    return [(chain, "neighbours"), (nest, "drip"), (fan, "murky")]


def nudged(game: Game, wish: Wish, rng: Generator) -> Wish:
    """A preference that differs in one item, if the game is one whose preferences we know."""
    if game.name not in GAMES:
        return game.random_preference(rng)
    item = int(rng.integers(game.items or game.buyers + 1))
    if game.max_value is not None:
        value = rng.choice([0, game.max_value, wish[item] - 1, wish[item] + 1])
        return (*wish[:item], min(game.max_value, max(0, int(value))), *wish[item + 1 :])
    others = tuple(other for other in wish if other != item)
    if game.name == "unit-demand":
        at = int(rng.integers(len(others) + 1 + game.opt_out))
        return others if at > len(others) else (*others[:at], item, *others[at:])
    if item not in wish:
        return (*wish, item)
    return others if others or game.name == "additive" else wish
