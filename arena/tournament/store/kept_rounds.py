"""Packs a match's rounds for the store, and reads them back.

Only matches with a contributed player are kept. Such a player may not play the same way twice, and
showing its match should never need its code to run again. Two built-in players can simply replay.
"""

from __future__ import annotations

import json
import zlib
from collections.abc import Iterable

from arena.game.game import Game
from arena.match.rounds import Played
from arena.match.transcript import round_to_json
from arena.plugins.specs import Spec

# Of a longer match, only the start is kept.
_MOST_ROUNDS = 10_000
_MOST_BYTES = 4_000_000  # before packing


def must_keep_rounds(players: Iterable[Spec]) -> bool:
    return any(spec.kind != "built-in" for spec in players)


class KeptRounds:
    """Watches a match, and collects its rounds as the lines of a transcript."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self._lines = bytearray()
        self._is_full = False

    def __call__(self, played: Played) -> None:
        if self._is_full:
            return
        keys = round_to_json(self._game, played.query, played.prediction, played.outcome)
        line = f"{json.dumps(keys)}\n".encode("ascii")
        self._is_full = played.number > _MOST_ROUNDS or len(self._lines) + len(line) > _MOST_BYTES
        if not self._is_full:
            self._lines += line

    def packed(self) -> bytes:
        return zlib.compress(self._lines)


def unpacked(packed: bytes) -> bytes:
    """Return the lines that were packed, or raise ValueError if they are damaged."""
    unpacker = zlib.decompressobj()
    try:
        lines = unpacker.decompress(packed, _MOST_BYTES + 1)
    except (zlib.error, TypeError) as error:
        raise ValueError(str(error)) from None
    if not unpacker.eof:
        raise ValueError("they are cut off")
    return lines
