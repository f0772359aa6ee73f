"""Lists the worlds of a game in which buyers choose in a hidden order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, permutations, product
from typing import Any

from arena.game.values import Preference, World


def open_profiles(buyers: int, copies: int) -> Iterator[list[Preference]]:
    """Yield each way to give single-minded buyers bundles, when the number of items is open.

    All that matters then is which groups want an item that is one copy short for them. A buyer
    who is in no such group gets an item of her own.
    """
    groups = list(combinations(range(buyers), copies + 1))
    for shared in product((False, True), repeat=len(groups)):
        yield [
            tuple(item for item, group in enumerate(groups) if shared[item] and buyer in group)
            or (len(groups) + buyer,)
            for buyer in range(buyers)
        ]


class NumberedWorlds(Sequence[World]):
    """Every order with every way to hand out these preferences. Each is built when asked for."""

    def __init__(self, buyers: int, preferences: Sequence[Preference]) -> None:
        self._buyers, self._preferences = buyers, preferences
        self._orders = list(permutations(range(buyers)))

    def __len__(self) -> int:
        return int(len(self._orders) * len(self._preferences) ** self._buyers)

    def __getitem__(self, number: Any) -> Any:
        # The number is read as digits: one for each buyer's preference, and then the order.
        profile = []
        for _ in range(self._buyers):
            number, digit = divmod(number, len(self._preferences))
            profile.append(self._preferences[digit])
        return World(self._orders[number], profile)
