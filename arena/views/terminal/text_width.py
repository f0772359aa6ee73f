"""Text for the cells of a terminal, where some characters take two: cut, wrapped and painted."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import TextIO, TypeVar

from rich.cells import cell_len, set_cell_size
from rich.text import Text

from arena.views.terminal.console import make_console, wrap

Entry = TypeVar("Entry")

# Each character and its replacement are one cell wide, so the layout stays the same.
_IN_ASCII = str.maketrans("─━–−│┬✗✓▲·…←→↑↓₂▁▂▃▄▅▆▇█", "-=--|+x+^.~<>kj2__..::##")


def fitted(text: Text | str, width: int, style: str = "") -> Text:
    """Cut or pad `text` to exactly `width` cells."""
    line = Text(text, style) if isinstance(text, str) else text.copy()
    line.truncate(max(1, width), overflow="ellipsis", pad=True)
    return line


def shortened(words: str, width: int) -> str:
    """Cut a text to `width` cells, after a whole word if there is one, and mark the cut."""
    if cell_len(words) <= width:
        return words
    start = set_cell_size(words, max(2, width - 3))
    return f"{start.rpartition(' ')[0] or start[:-1]} ..."


def wrapped(words: str, width: int, most: int, style: str = "") -> list[Text]:
    """Wrap `words` onto at most `most` lines. If they do not fit, the last ends in an ellipsis."""
    width, most = max(2, width), max(1, most)
    lines = list(islice(wrap(words, width), most + 1))
    if len(lines) > most:  # The last line is made too long, so that `fitted` marks the cut.
        lines[-2:] = [" ".join(lines[-2:])]
    return [fitted(line, width, style) for line in lines or [""]]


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
