"""`arena replay` on a terminal: a round at a time, moved through with single keys."""

import os
import sys
from bisect import bisect_left, bisect_right
from collections.abc import Sequence

from rich.text import Text

from arena.knowledge.background import Background
from arena.knowledge.timeline import Insight
from arena.match.verify import Recording
from arena.support import printable
from arena.views.board.layout import Moment, RoundScreen, styled
from arena.views.board.wording import GLOSSARY, Story
from arena.views.terminal.keyboard import full_screen, read_keys
from arena.views.terminal.text_width import Painter, Scroll, fitted, wrapped

# After a key, the screen waits this many seconds for the round's proofs, to avoid a flicker.
_PATIENCE = 0.04
_BUSY_SECONDS = 0.05  # between redraws, while proofs or counts are being worked out
_IDLE_SECONDS = 0.2  # between checks of the screen's size otherwise
_QUIT = ("q", "Q", "escape", "end-of-input")
_FORWARD, _BACK = ("right", "l", ">", "space", "enter"), ("left", "h", "<", "backspace")
_PAGES = {"page-down": 100, "page-up": -100}
_SCROLLS = {"down": 1, "j": 1, "up": -1, "k": -1}
_FRAME_ROWS = 3

_MARKS = {
    "A → B": "A is proved to be ahead of B. Only the arrows say who is ahead.",
    "{B, C}": "Both of them. Neither is proved to be ahead of the other.",
    "·━━━· 2–4": "Her place in the order is from 2 to 4. Place 1 chooses first.",
    "tea > jam": "She is proved to prefer tea to jam.",
    "✗": "Her result was predicted wrongly.",
}
_KEYS = {
    "← →": "The previous or next round. Page Up and Page Down go 100 rounds.",
    "m M, b B": "The next or previous mistake, or blunder. c visits a lie's core.",
    "g G": "The first or last round. For any other, type its number and Enter.",
}
_TERM_WIDTH = 11


class Viewer:
    """Keeps the reader's place in a recording of at least one round, and draws what is there."""

    def __init__(self, recording: Recording, known: Background) -> None:
        self._recording, self._known = recording, known
        self._board = RoundScreen(recording.audit.game, recording.names)
        self._story = Story(recording)
        self.number, self._scroll = 1, Scroll()
        self._digits = self._notice = ""
        self.shows_legend = False

    def press(self, key: str) -> None:
        typed, self._digits, self._notice = self._digits, "", ""
        if key in _SCROLLS:
            self._scroll.move(_SCROLLS[key])
        elif self.shows_legend or key == "?":
            self.shows_legend, self._scroll = not self.shows_legend, Scroll()
        elif key.isascii() and key.isdigit():
            self._digits = (typed + key)[:12]
        elif typed and key == "backspace":
            self._digits = typed[:-1]
        elif typed and key in ("enter", "g", "G"):
            self._go(int(typed))
        elif key in _FORWARD or key in _BACK:
            self._go(self.number + (1 if key in _FORWARD else -1))
        elif key in _PAGES:
            self._go(self.number + _PAGES[key])
        elif key in ("home", "g"):
            self._go(1)
        elif key in ("end", "G"):
            self._go(len(self._recording.rounds))
        elif key in ("m", "M"):
            self._jump("mistake", self._story.mistakes, later=key == "m")
        elif key in ("b", "B"):
            is_whole = self._known.has_all_blunders
            self._jump("blunder", self._known.blunders, key == "b", is_whole)
        elif key == "c" and self._story.core:
            core = self._story.core
            self._go(core[bisect_right(core, self.number) % len(core)])

    def lines(self, width: int, height: int, patience: float = _PATIENCE) -> list[Text]:
        """Return the whole screen."""
        room = max(1, height - _FRAME_ROWS)
        if self.shows_legend:
            shown, more = self._scroll.window(legend_lines(width), room + 1)
            body = [*shown, *more]
        else:
            board = self._board.lines(self._moment(patience), width, room, self._scroll)
            body = [self._status(), *board]
        blank = [Text() for _ in range(room + 1 - len(body))]
        name, game = printable(self._recording.title), self._recording.audit.game
        title = Text.assemble((name, "bold"), (f"  {game}", "dim"))
        return [title, *body, *blank, self._footer(width)][:height]

    def _moment(self, patience: float) -> Moment:
        round_, honest = self._recording.rounds[self.number - 1], len(self._recording.accepted)
        if self._story.is_refused(self.number):
            return Moment(round_, honest, Insight(self.number), None, self._story.objection())
        insight = self._known.insight(self.number, patience)
        return Moment(round_, honest, insight, self._known.bits)

    def _go(self, number: int) -> None:
        self.number, self._scroll = min(max(1, number), len(self._recording.rounds)), Scroll()

    def _jump(self, what: str, rounds: Sequence[int], later: bool, is_whole: bool = True) -> None:
        """Go to the next or the previous of `rounds`, a list that grows until `is_whole`."""
        here = self.number
        at = bisect_right(rounds, here) if later else bisect_left(rounds, here) - 1
        if 0 <= at < len(rounds):
            self._go(rounds[at])
        elif is_whole:
            self._notice = f"There is no {'later' if later else 'earlier'} {what}."
        else:
            self._notice = f"No {what} was found yet. The rounds are still being checked."

    def _status(self) -> Text:
        is_blunder = self.number in self._known.blunders
        parts = [
            Text(f"Round {self.number:,} of {len(self._recording.rounds):,}"),
            styled(self._story.score(self.number)),
            styled(self._story.remark(self.number, is_blunder)),
        ]
        return Text("  ").join(part for part in parts if part)

    def _footer(self, width: int) -> Text:
        if self._digits or self._notice:
            return Text(self._notice or f"Enter goes to round {self._digits}", "yellow")
        if self.shows_legend:
            return Text("↑ ↓ scroll, and any other key goes back to the match", "dim")
        keys = {"← →": "step", "m M": "mistakes"}
        if self._known.blunders:
            keys["b B"] = "blunders"
        if self._story.core:
            keys["c"] = "core"
        keys |= {"↑ ↓": "scroll", "?": "legend", "q": "quit"}
        hints = [Text.assemble((key, "bold"), (f" {job}", "dim")) for key, job in keys.items()]
        # The legend lists every key, so on a narrow screen its own hint and the last are kept.
        while len(hints) > 2 and Text("  ").join(hints).cell_len > width:
            del hints[-3]
        return Text("  ").join(hints)


def view(recording: Recording) -> None:
    """Show a recording until the reader quits."""
    painter, known = Painter(sys.stdout), Background(recording)
    # What is on the screen, so that it is redrawn only when that changes.
    shown: dict[str, object] = {}
    with known, full_screen(shown.clear):
        viewer = Viewer(recording, known)
        keys: list[str] = []
        was_busy = True
        while True:
            size = os.get_terminal_size(sys.stdout.fileno())
            width, height = size.columns or 80, size.lines or 24
            if keys or was_busy or shown.get("size") != size:
                # Asking before drawing too means that work which ends meanwhile is drawn next time.
                was_busy = known.is_busy
                lines = painter.paint(viewer.lines(width, height), width)
                was_busy |= known.is_busy
                if shown != {"size": size, "lines": lines}:
                    shown.update(size=size, lines=lines)
                    _draw(lines)
            keys = read_keys(_BUSY_SECONDS if was_busy else _IDLE_SECONDS)
            for key in keys:
                closes_legend = viewer.shows_legend and key != "end-of-input"
                if key in _QUIT and not closes_legend:
                    return
                viewer.press(key)


def _draw(lines: Sequence[str]) -> None:
    # Each row is erased before it is written. Erasing after it would cut a full row short.
    rows = (f"\x1b[{row};1H\x1b[2K{line}" for row, line in enumerate(lines, 1))
    print("".join(rows), end="", flush=True)


def legend_lines(width: int) -> list[Text]:
    lines = []
    for section in (_MARKS, GLOSSARY, _KEYS):
        lines.append(Text())
        for term, meaning in section.items():
            first, *others = wrapped(meaning, width - _TERM_WIDTH, most=len(meaning))
            lines.append(Text.assemble(fitted(term, _TERM_WIDTH, "bold cyan"), first))
            lines += [Text(" " * _TERM_WIDTH) + line for line in others]
    return lines[1:]
