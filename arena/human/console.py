"""A person's terminal. It writes to standard error, and reads her moves from standard input."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from typing import TypeVar

from rich.text import Text

from arena.game.game import Game
from arena.game.names import Names
from arena.game.values import Outcome, Query
from arena.human.notation import HELP, HINT, QUIT
from arena.knowledge.cursor import Shown
from arena.knowledge.timeline import Timeline
from arena.match.endings import Departure
from arena.match.rounds import Played
from arena.plugins.plugin import Role
from arena.support.errors import InputError
from arena.support.text import printable
from arena.views.board.layout import Moment, RoundScreen, styled
from arena.views.board.painter import Painter
from arena.views.board.wording import score
from arena.views.terminal.text_width import Scroll, wrapped

Move = TypeVar("Move")

_PROOF_SECONDS = 2.0  # the most time spent on finding what is proved, after each round
_LEAST_CURVE = 20  # The curve of the bits left is drawn at least this many rounds wide.
_LEAST_ROWS = 12
_ROWS_KEPT_FREE = 6  # for the heading, and the next round's questions


class Desk:
    """Prompts a person for her moves, and draws the board after each round."""

    def __init__(self, role: Role, game: Game, names: Names) -> None:
        self._role, self._stream = role, sys.stderr
        self._painter, self._board = Painter(self._stream), RoundScreen(game, names)
        self._rounds: list[Shown] = []
        self._mistakes, self._room = 0, _LEAST_ROWS + game.buyers
        self._timeline = Timeline(game, names, self._rounds, _PROOF_SECONDS)
        self._counting = self._timeline.bits()
        self._bits = [next(self._counting)] if self._counting else None

    def say(self, words: str, style: str = "") -> None:
        self._print(wrapped(printable(words), self._size()[0], len(words), style))

    def ask(
        self, prompt: str, read: Callable[[str], Move], usage: str, hint: Callable[[], str]
    ) -> Move:
        """Prompt until `read` accepts a line, and return its move. Raise Departure on `quit`."""
        usage += " Or type 'hint' or 'quit'."
        if not self._rounds:
            self.say(usage, "dim")
        while True:
            line = self._line(f"{prompt}> ")
            command = line.casefold()
            if command in QUIT:
                raise Departure(self._role)
            if command in HINT:
                self.say(hint(), "cyan")
            elif command in HELP:
                self.say(usage, "dim")
            else:
                try:
                    return read(line)
                except InputError as slip:
                    self.say(f"Try again: {slip}", "yellow")

    def show_round(self, query: Query, prediction: Outcome, outcome: Outcome) -> None:
        """Record a round that the referee has accepted, and draw the board."""
        self._rounds.append((query, outcome))
        if prediction != outcome:
            self._mistakes += 1
        if self._counting and self._bits:
            self._bits.append(next(self._counting))
        number = len(self._rounds)
        width, height = self._size()
        *_, insight = self._timeline.insights(number)
        played = Played(number, query, prediction, outcome, self._mistakes)
        heading = Text(f"Round {number:,}  ") + styled(score(prediction != outcome, self._mistakes))
        moment = Moment(played, max(number, _LEAST_CURVE), insight, self._bits)
        room = min(self._room, max(_LEAST_ROWS, height - _ROWS_KEPT_FREE))
        board = self._board.lines(moment, width, room, Scroll())
        self._print([Text(), heading, *board, Text()])

    def _line(self, prompt: str) -> str:
        print(prompt, end="", file=self._stream, flush=True)
        try:
            line = sys.stdin.readline() if sys.stdin else ""
        except UnicodeDecodeError:
            line = "\ufffd\n"
        if not (line.endswith("\n") and sys.stdin.isatty() and self._stream.isatty()):
            # No terminal has shown what was typed, so show it, and end the prompt's line.
            print(printable(line.strip()), file=self._stream)
        if not line:
            raise Departure(self._role)
        return line.strip()

    def _print(self, lines: list[Text]) -> None:
        print(*self._painter.paint(lines, self._size()[0]), sep="\n", file=self._stream)

    def _size(self) -> tuple[int, int]:
        size = os.get_terminal_size(self._stream.fileno()) if self._stream.isatty() else (0, 0)
        return size[0] or 80, size[1] or 24
