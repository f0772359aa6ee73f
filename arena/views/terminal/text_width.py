"""Text cut and wrapped to the cells of a terminal, where some characters take two."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

from rich.cells import cell_len, chop_cells
from rich.text import Text

Row = TypeVar("Row")


def fitted(text: Text | str, width: int, style: str = "") -> Text:
    """Exactly `width` cells wide."""
    line = Text(text, style) if isinstance(text, str) else text.copy()
    line.truncate(max(1, width), overflow="ellipsis", pad=True)
    return line


def wrapped(words: str, width: int, most: int, style: str = "") -> list[Text]:
    """At least one line and at most `most`, of which the last says if there is more."""
    width, lines = max(2, width), [""]
    for word in words.split(" "):
        for piece in chop_cells(word, width):
            if (
                lines[-1]
                and cell_len(lines[-1]) + 1 + cell_len(piece) > width
                and len(lines) < most
            ):
                lines.append(piece)
            else:
                lines[-1] += f" {piece}" if lines[-1] else piece
        if cell_len(lines[-1]) > width:
            break
    return [fitted(line, width, style) for line in lines]


class Scroll:
    """How many rows down the lists of one screen start, where they are too long for it."""

    def __init__(self) -> None:
        self._rows = self._most = 0

    def move(self, rows: int) -> None:
        self._rows = max(0, min(self._rows + rows, self._most))

    def window(self, rows: Sequence[Row], room: int) -> tuple[Sequence[Row], list[Text]]:
        """The rows that fit, and if that is not all of them, a line that says so."""
        if len(rows) <= room:
            return rows, []
        shown = max(1, room - 1)
        self._most = max(self._most, len(rows) - shown)
        start = min(self._rows, len(rows) - shown)
        note = f"… {start + 1:,} to {start + shown:,} of {len(rows):,}"
        return rows[start : start + shown], [Text(note, "dim")]
