"""Which of a rule's listed preferences make a given choice. Sets of them are the bits of an int."""

from __future__ import annotations

from functools import lru_cache

from arena.game.game import Game, rule_of
from arena.game.values import Preference
from arena.support.bit_arrays import bit_array
from arena.support.bitsets import members

Prices = tuple[int, ...]

_MOST_BYTES = 200_000_000
_BYTES_A_TABLE = 1_000


class Agreement:
    """Each choice is worked out when it is first needed. Forgetting one only costs the time."""

    def __init__(self, game: Game) -> None:
        self.rule = rule_of(game)
        self.preferences: list[Preference] = list(self.rule.preferences(game))
        self.everyone = (1 << len(self.preferences)) - 1
        self._tables: dict[tuple[int, Prices], tuple[int, dict[Preference, int]]] = {}
        self._bytes = 0

    def taking(self, took: Preference, gone: int, prices: Prices, among: int) -> int:
        """Those `among` these preferences who take just `took` when the items in `gone` are."""
        known, takers = self._tables.get((gone, prices)) or (0, {})
        if among | known != known:
            takers = self._work_out(dict(takers), among & ~known, gone, prices)
            self._bytes += _BYTES_A_TABLE + len(takers) * len(self.preferences) // 8
            if self._bytes > _MOST_BYTES:
                self._tables, self._bytes = {}, 0
            self._tables[gone, prices] = known | among, takers
        return takers.get(took, 0) & among

    def numbers(self, bits: int) -> list[int]:
        if bits.bit_count() < 16:
            return members(bits)
        numbers: list[int] = bit_array(bits, bits.bit_length()).nonzero()[0].tolist()
        return numbers

    def _work_out(
        self, takers: dict[Preference, int], asked: int, gone: int, prices: Prices
    ) -> dict[Preference, int]:
        choose, sold_out = self.rule.choose, frozenset(members(gone))
        size = len(self.preferences) // 8 + 1
        found: dict[Preference, bytearray] = {}
        for number in self.numbers(asked):
            took = choose(self.preferences[number], sold_out, prices)
            if took not in found:
                found[took] = bytearray(size)
            found[took][number >> 3] |= 1 << (number & 7)
        for took, bits in found.items():
            takers[took] = takers.get(took, 0) | int.from_bytes(bits, "little")
        return takers


@lru_cache(maxsize=2)
def agreement_of(game: Game) -> Agreement:
    """Shared by the referee, its rehearsals and the players in this process."""
    return Agreement(game)
