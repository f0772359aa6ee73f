"""Finds out that a mechanism has too many worlds at some size, by trying smaller sizes first.

Reading one world more than the limit is not always possible. `itertools.product` builds a list of
each of its arguments before it yields anything, so `product(permutations(range(14)), ...)` fills
the memory instead. We assume that a larger game has no fewer worlds than a smaller one.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import fields
from typing import Any

from arena.game.rule import Sizes

# Up to these sizes, listing a game is no riskier than the first step towards it would be.
_SAFE_BUYERS, _SAFE_ITEMS, _SAFE_VALUE = 4, 3, 15
_FIRST_STEP = 3
# Even 2 to the power of the size has passed the limit by then. Later steps add a quarter each.
_SMALL_STEPS_UP_TO = 24


class SizeProbe:
    """Remembers, for one mechanism, which smaller games have too many worlds."""

    def __init__(self, has_too_many: Callable[[Sizes], bool]) -> None:
        self._has_too_many = has_too_many
        self._known: dict[Sizes, bool] = {}

    def smaller_and_too_large(self, game: Sizes) -> Sizes | None:
        """Return a game smaller than this one that has too many worlds, if there is one."""
        for smaller in _steps_towards(game):
            if smaller not in self._known:
                self._known[smaller] = self._has_too_many(smaller)
            if self._known[smaller]:
                return smaller
        return None


def _steps_towards(game: Sizes) -> Iterator[Sizes]:
    value = game.max_value or 0
    if game.buyers <= _SAFE_BUYERS and game.item_count <= _SAFE_ITEMS and value <= _SAFE_VALUE:
        return
    limit = _FIRST_STEP
    while limit < max(game.buyers, game.item_count, value):
        yield _capped(game, limit)
        limit = limit + 1 if limit < _SMALL_STEPS_UP_TO else limit + limit // 4


def _capped(game: Any, limit: int) -> Any:
    """Copy a Game with no size above `limit`. Its constructor would list the copy's worlds."""
    values = {field.name: getattr(game, field.name) for field in fields(game)}
    values["buyers"] = min(game.buyers, limit)
    values["items"] = min(game.items, limit)
    values["copies"] = game.copies[:limit]
    if game.priced:
        values["max_value"] = min(game.max_value, limit)
    capped = object.__new__(type(game))
    for name, value in values.items():
        object.__setattr__(capped, name, value)
    return capped
