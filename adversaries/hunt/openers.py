"""The preferences that `hunt` starts from, because they are known to hurt."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from arena import GAMES, Game

from .worlds import Cast, Wish

if TYPE_CHECKING:
    from numpy.random import Generator


def opening_casts(game: Game, rng: Generator) -> list[tuple[Cast, str]]:
    """Return casts to try, each with its style of menu. In the first, all want the same."""
    items = tuple(range(game.item_count))
    uneven: list[tuple[Cast, str]] = []
    if game.name not in GAMES:
        alike = [game.random_preference(rng) for _ in range(3)]
    elif game.max_value is not None:
        top, low = game.max_value, min(1, game.max_value)
        rising = tuple(max(low, top - item) for item in reversed(items))
        alike = [(top,) * len(items), (low,) + (0,) * (len(items) - 1), rising]
    elif game.name == "unit-demand":
        alike = [items[::-1], items]
        if game.opt_out:
            alike.append(items[-1:])
    else:
        alike = [(0,), items or (0,)]
        uneven = _uneven_sets(game) if game.items != 1 else []
    even = [((wish,) * game.buyers, "neighbours") for wish in alike]
    return list(dict.fromkeys([*even, *uneven, (even[0][0], "largest")]))


def _uneven_sets(game: Game) -> list[tuple[Cast, str]]:
    """Return casts for the games in which a buyer wants a set of items."""
    places, pool = range(game.buyers), game.items or 2 * game.buyers

    def wrapped(items: Iterable[int]) -> Wish:
        return tuple(sorted({item % pool for item in items}))

    # Each buyer conflicts only with her neighbours, so few conflicts reveal the whole order.
    span = min(game.max_copies, game.buyers) + 1
    chain = tuple(wrapped(range(place, place + span)) for place in places)
    # Each buyer wants one item more than the one ahead, so a round can show just that item.
    nest = tuple(wrapped(range(place + 1)) for place in places)
    # The first buyer shuts out the back half, and the learner may blame the front half for it.
    fan = wrapped(places[game.buyers // 2 :]), *(wrapped([place]) for place in places[1:])
    return [(chain, "neighbours"), (nest, "drip"), (fan, "murky")]
