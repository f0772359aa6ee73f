"""Text for the cells of a terminal, where some characters take two: cut, wrapped and painted."""

from collections.abc import Iterable, Sequence
from typing import TextIO, TypeVar

from rich.cells import cell_len, chop_cells
from rich.text import Text

from arena.views.terminal.console import make_console

Entry = TypeVar("Entry")

# Each character and its replacement are one cell wide, so the layout stays the same.
_IN_ASCII = str.maketrans("─━–−│┬✗✓▲·…←→↑↓₂▁▂▃▄▅▆▇█", "-=--|+x+^.~<>kj2__..::##")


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

    def window(self, rows: Sequence[Entry], room: int) -> tuple[Sequence[Entry], list[Text]]:
        """Return the rows that are in view and, if some are not, a line that says so."""
        if len(rows) <= room:
            return rows, []
        shown = max(1, room - 1)
        self._most = max(self._most, len(rows) - shown)
        start = min(self._rows, len(rows) - shown)
        note = f"… {start + 1:,} to {start + shown:,} of {len(rows):,}"
        return rows[start : start + shown], [Text(note, "dim")]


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
