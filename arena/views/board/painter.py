"""Turns the board's lines into what a terminal is sent, with as much finery as it can take."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TextIO

from rich.cells import cell_len
from rich.text import Text

from arena.views.terminal.console import make_console
from arena.views.terminal.text_width import fitted

# Each takes one cell, as its stand-in does.
_IN_ASCII = str.maketrans("─━–−│┊┬┼┤├╮╭●○✗✓▲·…←→↑↓▁▂▃▄▅▆▇█", "-=--|:++++++*ox+^.~hlkj__..::##")


class Painter:
    def __init__(self, stream: TextIO) -> None:
        self._console = make_console(stream)
        self._encoding = stream.encoding or "utf-8"

    def paint(self, lines: Iterable[Text], width: int) -> list[str]:
        """No line is wider than `width`."""
        with self._console.capture() as captured:
            for line in lines:
                (line := fitted(line, width)).rstrip()
                self._console.print(line, soft_wrap=True)
        painted = captured.get()
        if not self._encoding.lower().startswith("utf"):
            painted = "".join(map(self._encodable, painted.translate(_IN_ASCII)))
        return painted.split("\n")[:-1]

    def _encodable(self, character: str) -> str:
        return (
            character if character.encode(self._encoding, "ignore") else "?" * cell_len(character)
        )
