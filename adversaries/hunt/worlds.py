"""The worlds that `hunt` tries: those known to hurt, small changes to one, and fresh ones."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from arena import GAMES, Game, World
from arena.beliefs import count_worlds

from .._shared import Generator

Wish = tuple[int, ...]  # one buyer's preference
Cast = Sequence[Wish]  # a preference for each place in the order

_MOST_LISTED = 5_000


def world_of(order: Sequence[int], cast: Cast) -> World:
    wishes = dict(zip(order, cast, strict=True))
    return World(order, [wishes[buyer] for buyer in sorted(order)])


def reordered(game: Game, world: Any, order: Sequence[int]) -> Any:
    """Put other buyers in the places of this world. A mechanism's world has no places."""
    if game.lacks("order"):
        return world
    return world_of(order, [world.preferences[buyer] for buyer in world.order])


def fresh_worlds(game: Game, rng: Generator) -> Iterator[Any]:
    """Yield every world once, in a random order. If they are too many, draw them without end."""
    if count_worlds(game) <= _MOST_LISTED:
        worlds = list(game.worlds())
        yield from (worlds[at] for at in rng.permutation(len(worlds)))
        return
    while True:
        yield game.random_world(rng)


def nearby_world(game: Game, world: Any, rng: Generator) -> Any:
    """Move one buyer, or change a preference. A mechanism's worlds have no known neighbours."""
    if game.lacks("order"):
        return game.random_world(rng)
    order = list(world.order)
    cast = [world.preferences[buyer] for buyer in order]
    place, other = int(rng.integers(game.buyers)), int(rng.integers(game.buyers))
    roll = rng.random()
    if roll < 0.25 or game.name == "single-item":
        order.insert(other, order.pop(place))
        if rng.random() < 0.5:
            cast.insert(other, cast.pop(place))
    elif roll < 0.5:  # All who share her preference change alike.
        wish = _nudged(game, cast[place], rng)
        cast = [wish if each == cast[place] else each for each in cast]
    elif roll < 0.75:
        cast[place] = _nudged(game, cast[place], rng)
    elif roll < 0.9:
        cast[place] = game.random_preference(rng)
    else:
        cast[place] = cast[other]
    return world_of(order, cast)


def _nudged(game: Game, wish: Wish, rng: Generator) -> Wish:
    """Return a preference that differs in one item, or in a user's game a random one."""
    if game.name not in GAMES:
        return game.random_preference(rng)
    item = int(rng.integers(game.items or game.buyers + 1))
    if game.max_value is not None:
        value = rng.choice([0, game.max_value, wish[item] - 1, wish[item] + 1])
        return (*wish[:item], min(game.max_value, max(0, int(value))), *wish[item + 1 :])
    others = tuple(other for other in wish if other != item)
    if game.name == "unit-demand":
        places = len(others) + (2 if game.opt_out else 1)  # The extra place leaves the item out.
        at = int(rng.integers(places))
        return others if at > len(others) else (*others[:at], item, *others[at:])
    if item not in wish:
        return (*wish, item)
    return others if others or game.name == "additive" else wish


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
