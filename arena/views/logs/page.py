"""Writes the sections of an explanation or a forecast, and keeps them to about a screen."""

from collections.abc import Sequence
from typing import TypeVar

from rich.text import Text

from arena.support.budget import CUT_SHORT
from arena.support.text import printable
from arena.views.terminal.console import make_console, paragraph, text_width

Entry = TypeVar("Entry")

_PIPED_HEIGHT = 48
_LEAST_HEIGHT = 30
_LEAST_ROOM = 8
_CLOSING_LINES = 3  # For the note on what was cut, and the next prompt.


class Page:
    """Collects text for standard output. Unless it is `whole`, long parts are cut short.

    The text is collected, so that it can be worked out behind a progress bar and printed after it.
    """

    def __init__(self, whole: bool) -> None:
        self.whole = whole
        self.console = make_console()
        self.text = ""
        self.is_cut = False

    @property
    def lines(self) -> int:
        return self.text.count("\n")

    def room(self) -> int:
        """Return the number of lines that are left on the screen, but never very few."""
        is_terminal = self.console.file.isatty()
        height = max(self.console.height, _LEAST_HEIGHT) if is_terminal else _PIPED_HEIGHT
        return max(_LEAST_ROOM, height - self.lines - _CLOSING_LINES)

    def line(self, text: Text) -> None:
        with self.console.capture() as captured:
            self.console.print(text, soft_wrap=True)
        self.text += captured.get()

    def heading(self, words: str) -> None:
        self.line(Text(f"\n{printable(words)}", "bold"))

    def paragraph(
        self, words: str, style: str = "", indent: str = "  ", hang: str | None = None
    ) -> None:
        with self.console.capture() as captured:
            paragraph(self.console, words, style, indent, hang)
        self.text += captured.get()

    def clipped(self, words: str, lines: int, margin: int = 4) -> str:
        """Shorten `words` to about so many lines, each of which starts after the margin."""
        if self.whole:
            return words
        short = shortened(words, lines * max(20, text_width(self.console) - margin - 5))
        self.is_cut |= short != words
        return short

    def first(self, entries: Sequence[Entry], most: int) -> Sequence[Entry]:
        """Return the entries that are shown: all of them on a whole page, or the first few."""
        if self.whole or len(entries) <= most:
            return entries
        self.is_cut = True
        return entries[:most]

    def more(self, count: int) -> None:
        """Say how many entries of a list were not shown, if any."""
        if count:
            self.is_cut = True
            self.paragraph(f"... and {count:,} more", "dim")

    def finished(self, cut_short: bool) -> str:
        if cut_short:
            self.paragraph(CUT_SHORT, "yellow", "")
        if self.is_cut:
            self.paragraph("This is cut to fit a screen. --all shows everything.", "dim", "")
        return self.text


def shortened(words: str, most: int) -> str:
    """Cut a text to about `most` characters, at a space if there is one, and mark the cut."""
    if len(words) <= most:
        return words
    start = words[: most - 3]
    return f"{start.rpartition(' ')[0] or start} ..."
