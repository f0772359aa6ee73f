"""Text cut and wrapped to the cells of a terminal, where some characters take two."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

from rich.cells import cell_len, chop_cells
from rich.text import Text

Row = TypeVar("Row")


def fitted(text: Text | str, width: int, style: str = "") -> Text:
    """Cut or pad `text` to exactly `width` cells."""
    line = Text(text, style) if isinstance(text, str) else text.copy()
    line.truncate(max(1, width), overflow="ellipsis", pad=True)
    return line


def wrapped(words: str, width: int, most: int, style: str = "") -> list[Text]:
    """Wrap `words` onto at most `most` lines. If they do not fit, the last ends in an ellipsis."""
    width, lines = max(2, width), [""]
    for word in words.split(" "):
        for piece in chop_cells(word, width):
            overflows = cell_len(lines[-1]) + 1 + cell_len(piece) > width
            if lines[-1] and overflows and len(lines) < most:
                lines.append(piece)
            else:
                lines[-1] += f" {piece}" if lines[-1] else piece
        if cell_len(lines[-1]) > width:
            break
    return [fitted(line, width, style) for line in lines]


class Scroll:
    """The scroll position that is shared by all the lists on a screen that are too long for it."""

    def __init__(self) -> None:
        self._rows = self._most = 0

    def move(self, rows: int) -> None:
        self._rows = max(0, min(self._rows + rows, self._most))

    def window(self, rows: Sequence[Row], room: int) -> tuple[Sequence[Row], list[Text]]:
        """Return the rows that are in view and, if some are not, a line that says so."""
        if len(rows) <= room:
            return rows, []
        shown = max(1, room - 1)
        self._most = max(self._most, len(rows) - shown)
        start = min(self._rows, len(rows) - shown)
        note = f"… {start + 1:,} to {start + shown:,} of {len(rows):,}"
        return rows[start : start + shown], [Text(note, "dim")]
