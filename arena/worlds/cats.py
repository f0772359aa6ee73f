"""CATS auctions: a bid is a single-minded buyer, and a higher price is a higher priority."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from arena.game.limits import MAX_BUYERS, MAX_ITEMS
from arena.game.names import Names
from arena.game.spec import GameSpec
from arena.game.values import World
from arena.support.errors import InputError, brief
from arena.worlds.scenario import LineReader, WorldFile, number

if TYPE_CHECKING:
    from numpy.random import Generator

_COUNTS = {"goods": (1, MAX_ITEMS), "bids": (1, MAX_BUYERS), "dummy": (0, MAX_BUYERS)}


class Cats(LineReader):
    def __init__(self, suffix: str, rng: Generator, sample: bool) -> None:
        super().__init__(suffix, rng, sample)
        self._counts: dict[str, int] = {}
        self._bids: dict[int, tuple[float, list[int]]] = {}

    def read(self, line: str) -> None:
        words = line.partition("%")[0].lower().split()
        if not words:
            return
        if words[0] in _COUNTS and len(words) == 2:
            if words[0] in self._counts or self._bids:
                raise InputError(f"'{words[0]}' must stand once, before the bids")
            what = f"the number of {words[0]}"
            self._counts[words[0]] = number(words[1], what, *_COUNTS[words[0]])
        else:
            self._read_bid(words)

    def _read_bid(self, words: list[str]) -> None:
        if not self._counts.keys() >= {"goods", "bids"}:
            raise InputError("expected 'goods N' and 'bids N' before the first bid")
        if len(words) < 4 or words[-1] != "#":
            raise InputError(f"expected 'ID PRICE GOODS... #', not {brief(' '.join(words))}")
        bid = number(words[0], "a bid's id", 0, 10**9)
        if bid in self._bids:
            raise InputError(f"there are two bids with the id {bid}")
        if len(self._bids) == self._counts["bids"]:
            raise InputError(f"the header promises only {len(self._bids):,} bids")
        try:
            price = float(words[1])
        except ValueError:
            price = math.nan
        if not math.isfinite(price):
            raise InputError(f"a price must be a number such as 1.5, not {brief(words[1])}")
        last = self._counts["goods"] + self._counts.get("dummy", 0) - 1
        self._bids[bid] = price, sorted({number(word, "a good", 0, last) for word in words[2:-1]})

    def finish(self) -> WorldFile:
        if not self._bids or len(self._bids) < self._counts["bids"]:
            promised = self._counts.get("bids", "some")
            raise InputError(f"the header promises {promised} bids, but {len(self._bids)} follow")
        prices, bundles = zip(*self._bids.values(), strict=True)
        goods = self._counts["goods"]
        items = range(goods + self._counts.get("dummy", 0))
        return WorldFile(
            World(sorted(range(len(prices)), key=lambda buyer: -prices[buyer]), bundles),
            ("single-minded", "single-minded-bundles"),
            len(items),
            Names(
                tuple(f"bid {bid}" for bid in self._bids),
                tuple(f"{'good' if item < goods else 'dummy'} {item}" for item in items),
            ),
            GameSpec("single-minded"),
        )
