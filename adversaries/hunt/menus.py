"""The queries that `hunt` tries in a world, and the orders in which it tries them."""

from collections.abc import Callable, Iterator
from itertools import combinations
from math import ceil, comb
from typing import Any

from arena import Game, Query

from .._shared import Generator
from .plans import Answers, QueryMenu

Places = tuple[int, ...]  # where a query's buyers stand in the true order, ascending

_MOST_PAIRS, _MOST_TRIPLES, _MOST_CROWDS = 20_000, 120, 1_500
_MOST_PRICE_STEPS, _MIXED_PRICES = 6_000, 12
_ALL_SUBSETS_UP_TO = 5


def _drip(places: Places, answers: Answers, query: Query) -> Any:
    """Go buyer by buyer, starting with the queries in which she takes the fewest items."""
    last = answers.order[places[-1]]
    return places[-1], len(answers[query][last]) or answers.game.item_count + 1, len(places)


def _murky(places: Places, answers: Answers, query: Query) -> Any:
    """Start with losses that either of two winners may have caused, to invite wrong blame."""
    return not (len(places) == 3 and len(answers[query]) == 2), len(places), places


# Each style is a key to sort a menu by. Most put small queries first, as those give away the least.
# "neighbours" then has each buyer pass the others one at a time, so no mistake implies another.
STYLES: dict[str, Callable[[Places, Answers, Query], Any]] = {
    "neighbours": lambda places, *_: (len(places), places),
    "drip": _drip,
    "murky": _murky,
    "largest": lambda places, *_: (-len(places), places),
}


def menu_of(answers: Answers, groups: list[Places], style: str, rng: Generator) -> QueryMenu:
    """Turn these groups of places into a menu. Any style that is not in STYLES shuffles it."""
    entries = []
    for places in groups:
        buyers = [answers.order[place] for place in places]
        for prices in _price_lists(answers, buyers, rng):
            entries.append((places, answers.game.nearest_query(Query(buyers, prices))))
    if style in STYLES:
        entries.sort(key=lambda entry: STYLES[style](entry[0], answers, entry[1]))
    else:
        entries = [entries[at] for at in rng.permutation(len(entries))]
    return QueryMenu(tuple(dict.fromkeys(query for _, query in entries)))


def is_small(game: Game, query: Query) -> bool:
    """Whether the query has no more buyers than it takes to contest the last copy of an item."""
    return len(query.buyers) <= game.max_copies + 1


def groups_of(game: Game, rng: Generator) -> list[Places]:
    """List singles, pairs and triples, and some behind a crowd that uses up part of the supply."""
    count = game.buyers
    if count <= _ALL_SUBSETS_UP_TO:
        return [group for size in range(count) for group in combinations(range(count), size + 1)]
    singles: list[Places] = [(place,) for place in range(count)]
    width = count if comb(count, 2) <= _MOST_PAIRS else _MOST_PAIRS // count
    ahead = [range(first + 1, min(count, first + width + 1)) for first in range(count)]
    pairs: list[Places] = [(first, second) for first in range(count) for second in ahead[first]]
    triples: list[Places] = (
        list(combinations(range(count), 3))
        if comb(count, 3) <= _MOST_TRIPLES
        else [tuple(sorted(rng.choice(count, 3, False).tolist())) for _ in range(_MOST_TRIPLES)]
    )
    supplies = {game.supply(item) for item in range(game.items or 1)}
    rivals = [_behind(k - 1, pair) for k in sorted(supplies) if 1 < k < count for pair in pairs]
    stock = sum(map(game.supply, range(game.item_count)))
    crowds = [(size, single) for size in range(2, min(count, stock)) for single in singles]
    thinned = [_behind(*crowds[at]) for at in sorted(rng.permutation(len(crowds))[:_MOST_CROWDS])]
    return list(dict.fromkeys([*singles, *pairs, *triples, *rivals[:_MOST_PAIRS], *thinned]))


def _behind(crowd: int, group: Places) -> Places:
    """Add to `group` the first `crowd` places that are not in it."""
    others = [place for place in range(crowd + len(group)) if place not in group]
    return tuple(sorted([*others[:crowd], *group]))


def _price_lists(answers: Answers, buyers: list[int], rng: Generator) -> Iterator[list[int] | None]:
    """Yield the prices to try on these buyers, or in a game without prices None."""
    game, top = answers.game, answers.game.max_value
    if top is None:
        yield None
        return
    items = range(game.item_count)
    if game.lacks("order"):  # Nobody knows what a mechanism's worlds make of prices.
        yield from rng.integers(top + 1, size=(_MIXED_PRICES, len(items))).tolist()
        return
    values = values_of(answers, buyers[-1])

    def only(item: int, price: int) -> list[int]:
        return [price if other == item else top for other in items]

    if len(buyers) > 1:
        leader = values_of(answers, buyers[0])
        contested = [item for item in items if values[item] and leader[item]]
        yield from (only(item, 0) for item in contested[:2])
        yield [0] * len(items)
        return
    most = max(4, _MOST_PRICE_STEPS // (game.buyers * len(items)))
    for item in items:
        yield from (only(item, price) for price in _closing_in(values[item], top, most))
    if len(items) > 1:
        for _ in range(_MIXED_PRICES):
            yield prices_near(values, top, rng)


def values_of(answers: Answers, buyer: int) -> list[int]:
    """Read her preference as a value for each item. This only guides the choice of prices."""
    game, wish = answers.game, answers.world.preferences[buyer]
    values = [min(game.value_count - 1, max(0, value)) for value in wish[: game.item_count]]
    return values + [1] * (game.item_count - len(values))


def prices_near(values: list[int], top: int, rng: Generator) -> list[int]:
    """Draw prices at which a buyer with these values gains about as much from every item."""
    gain = int(rng.integers(max(values) + 1))
    slack = rng.integers(-1, 2, len(values)).tolist()
    return [min(top, max(0, value - gain + by)) for value, by in zip(values, slack, strict=True)]


def _closing_in(value: int, top: int, most: int) -> list[int]:
    """Return about `most` prices, the farthest from `value` first, as those teach the least."""
    prices = set(range(0, max(1, top), max(1, ceil(top / most))))
    if len(prices) < top:
        for bit in range(min(most, top.bit_length())):
            prices |= {value - (1 << bit), value - 1 + (1 << bit)}
    inside = (price for price in prices if 0 <= price <= top)
    return sorted(inside, key=lambda price: (-abs(2 * (price - value) + 1), price))
