"""Turns styled lines into strings, with only the colours and characters that a stream can show."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TextIO

from rich.cells import cell_len
from rich.text import Text

from arena.views.terminal.console import make_console
from arena.views.terminal.text_width import fitted

# Each character and its replacement are one cell wide, so the layout stays the same.
_IN_ASCII = str.maketrans("─━–−│┬✗✓▲·…←→↑↓₂▁▂▃▄▅▆▇█", "-=--|+x+^.~<>kj2__..::##")


class Painter:
    def __init__(self, stream: TextIO) -> None:
        self._console = make_console(stream)
        self._encoding = stream.encoding or "utf-8"

    def paint(self, lines: Iterable[Text], width: int) -> list[str]:
        """Return the lines ready to print, each cut to at most `width` cells."""
        with self._console.capture() as captured:
            for line in lines:
                cut = fitted(line, width)
                cut.rstrip()
                self._console.print(cut, soft_wrap=True)
        painted = captured.get()
        if not self._encoding.lower().startswith("utf"):
            painted = "".join(map(self._encodable, painted.translate(_IN_ASCII)))
        return painted.split("\n")[:-1]

    def _encodable(self, character: str) -> str:
        if character.encode(self._encoding, "ignore"):
            return character
        return "?" * cell_len(character)
