"""`arena replay` on a terminal: a round at a time, moved through with single keys."""

from __future__ import annotations

import os
import sys
from bisect import bisect_left, bisect_right
from collections.abc import Sequence

from rich.text import Text

from arena.knowledge.background import Background
from arena.knowledge.timeline import Insight
from arena.match.verify import Recording
from arena.support.text import listed, plural, printable
from arena.views.board.layout import Moment, RoundScreen, score
from arena.views.board.painter import Painter
from arena.views.terminal.keyboard import full_screen, read_keys
from arena.views.terminal.text_width import Scroll

# After a key, the screen waits this many seconds for the round's proofs, to avoid a flicker.
_PATIENCE = 0.04
_BUSY_SECONDS = 0.05  # between redraws, while proofs or counts are being worked out
_IDLE_SECONDS = 0.2  # between checks of the screen's size otherwise
_QUIT = ("q", "Q", "escape", "end-of-input")
_PAGE = 100
_STEPS = {
    "right": 1,
    "l": 1,
    "space": 1,
    "enter": 1,
    "left": -1,
    "h": -1,
    "backspace": -1,
    "page-down": _PAGE,
    "page-up": -_PAGE,
}
_SCROLLS = {"down": 1, "j": 1, "up": -1, "k": -1}
_FRAME_ROWS = 3


class Viewer:
    """Keeps the reader's place in a recording of at least one round, and draws what is there."""

    def __init__(self, recording: Recording, known: Background) -> None:
        self._recording, self._known = recording, known
        self._board = RoundScreen(recording.audit.game, recording.names)
        self._mistakes = [
            round_.number
            for round_ in recording.accepted  # a round with a lie in it is no mistake
            if round_.prediction is not None and round_.prediction != round_.outcome
        ]
        self._core = recording.audit.core or ()
        self.number, self._scroll = 1, Scroll()
        self._digits = self._notice = ""

    def press(self, key: str) -> None:
        typed, self._digits, self._notice = self._digits, "", ""
        if key.isascii() and key.isdigit():
            self._digits = (typed + key)[:12]
        elif typed and key == "backspace":
            self._digits = typed[:-1]
        elif typed and key in ("enter", "g", "G"):
            self._go(int(typed))
        elif key in _STEPS:
            self._go(self.number + _STEPS[key])
        elif key in _SCROLLS:
            self._scroll.move(_SCROLLS[key])
        elif key in ("home", "g"):
            self._go(1)
        elif key in ("end", "G"):
            self._go(len(self._recording.rounds))
        elif key in ("m", "M"):
            self._find_mistake(later=key == "m")
        elif key == "c" and self._core:
            self._go(self._core[bisect_right(self._core, self.number) % len(self._core)])

    def lines(self, width: int, height: int, patience: float = _PATIENCE) -> list[Text]:
        """The whole screen."""
        honest = len(self._recording.accepted)
        is_refused = self.number > honest
        moment = Moment(
            self._recording.rounds[self.number - 1],
            honest,
            Insight(self.number) if is_refused else self._known.insight(self.number, patience),
            self._known.bits,
            self._objection() if is_refused else (),
        )
        room = max(1, height - _FRAME_ROWS)
        board = self._board.lines(moment, width, room, self._scroll)
        blank = [Text()] * (room - len(board))
        return [self._title(), self._status(), *board, *blank, self._footer()][:height]

    def _go(self, number: int) -> None:
        self.number, self._scroll = min(max(1, number), len(self._recording.rounds)), Scroll()

    def _find_mistake(self, later: bool) -> None:
        mistakes = self._mistakes
        if later:
            at = bisect_right(mistakes, self.number)
        else:
            at = bisect_left(mistakes, self.number) - 1
        if 0 <= at < len(mistakes):
            self._go(mistakes[at])
        else:
            self._notice = f"There is no {'later' if later else 'earlier'} mistake."

    def _objection(self) -> list[str]:
        heading, _, why = printable(self._recording.audit.message).partition(": ")
        if self._core:
            rounds = listed(map(str, self._core), most=None)
            heading += f". Its core is {plural('round', len(self._core))} {rounds}"
        return [f"{words[:1].upper()}{words[1:]}." for words in (heading, *why.split("; "))]

    def _title(self) -> Text:
        game = self._recording.audit.game
        return Text.assemble((printable(self._recording.title), "bold"), (f"  {game}", "dim"))

    def _status(self) -> Text:
        recording, mistakes = self._recording, self._mistakes
        line = Text(f"Round {self.number:,} of {len(recording.rounds):,}  ")
        so_far = bisect_right(mistakes, self.number)
        if self.number > len(recording.accepted):
            return line.append("✗ a lie" if self._core else "undecided", "bold red")
        round_ = recording.rounds[self.number - 1]
        if round_.prediction is not None:
            line += score(round_.prediction != round_.outcome, so_far)
            line.append(f" of {len(mistakes):,}" if mistakes else "", "dim")
        if self.number in self._core:
            line.append(f"  in the core of the lie in round {self._core[-1]:,}", "yellow")
        return line

    def _footer(self) -> Text:
        if self._digits or self._notice:
            return Text(self._notice or f"Enter goes to round {self._digits}", "yellow")
        keys = {"← →": "step", "m M": "mistakes", "g G": "ends", "0-9": "go to", "↑ ↓": "scroll"}
        if self._core:
            keys["c"] = "core"
        keys["q"] = "quit"
        return Text("  ").join(
            Text.assemble((key, "bold"), (f" {job}", "dim")) for key, job in keys.items()
        )


def view(recording: Recording) -> None:
    """Show a recording until the reader quits."""
    painter, display = Painter(sys.stdout), _Display()
    known = Background(recording.audit.game, recording.names, recording.shown())
    with known, full_screen(display.forget):
        viewer = Viewer(recording, known)
        keys: list[str] = []
        was_busy = True
        while True:
            size = os.get_terminal_size(sys.stdout.fileno())
            width, height = size.columns or 80, size.lines or 24
            if keys or was_busy or display.size != size:
                # Asking before drawing too means that work which ends meanwhile is drawn next time.
                was_busy = known.is_busy
                lines = painter.paint(viewer.lines(width, height), width)
                was_busy |= known.is_busy
                display.show(size, lines)
            keys = read_keys(_BUSY_SECONDS if was_busy else _IDLE_SECONDS)
            for key in keys:
                if key in _QUIT:
                    return
                viewer.press(key)


class _Display:
    """Remembers what is on the screen, so that it is redrawn only when that changes."""

    def __init__(self) -> None:
        self.size: os.terminal_size | None = None
        self._lines: Sequence[str] = ()

    def forget(self) -> None:
        self.size = None

    def show(self, size: os.terminal_size, lines: Sequence[str]) -> None:
        if (size, lines) == (self.size, self._lines):
            return
        self.size, self._lines = size, lines
        # Each row is erased before it is written. Erasing after it would cut a full row short.
        rows = (f"\x1b[{row};1H\x1b[2K{line}" for row, line in enumerate(lines, 1))
        sys.stdout.write("".join(rows))
        sys.stdout.flush()
