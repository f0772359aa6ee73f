"""Lays out a round beside what is known after it, for a screen of any size."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from rich.text import Text

from arena.game.game import Game
from arena.game.names import Names
from arena.knowledge.timeline import Insight
from arena.match.rounds import Played
from arena.match.transcript import Recorded
from arena.views.board.known import KnownPane
from arena.views.board.round_table import RoundTable, price_list
from arena.views.terminal.charts import column_chart
from arena.views.terminal.text_width import Scroll, fitted, wrapped

_NARROWEST_SIDE_BY_SIDE = 64
_NARROWEST_LEFT = 32
_MOST_PRICE_LINES = 3
_OPENNESS = {
    True: ("Another answer was possible.", "yellow"),
    False: ("No other answer was possible.", "dim"),
    None: ("Another answer? Undecided.", "yellow"),
}


@dataclass(frozen=True, slots=True)
class Moment:
    """A match at the end of one round."""

    round: Recorded | Played
    rounds: int  # how many rounds the curve of bits spans
    insight: Insight
    bits: Sequence[float] | None  # at the start and after each round, as far as they are counted
    objection: Sequence[str] = ()  # paragraphs on why the referee did not accept the round


class RoundScreen:
    """Draws the round on the left and what is proved on the right, or below on a narrow screen."""

    def __init__(self, game: Game, names: Names) -> None:
        self._game, self._names, self._table = game, names, RoundTable(game, names)

    def lines(self, moment: Moment, width: int, height: int, scroll: Scroll) -> list[Text]:
        """Return at most `height` lines."""
        if width < _NARROWEST_SIDE_BY_SIDE:
            upper = self._round(moment, width, height // 2, scroll)
            lower = self._known(moment, width, height - len(upper) - 1, scroll)
            return [Text("─" * width, "dim"), *upper, *lower][:height]
        left = min(max(self._table.width, _NARROWEST_LEFT, width // 3), width // 2)
        right = width - left - 3
        sides = zip_longest(
            self._round(moment, left, height - 1, scroll),
            self._known(moment, right, height - 1, scroll),
            fillvalue=Text(),
        )
        rows = [Text.assemble(fitted(a, left), (" │ ", "dim"), b) for a, b in sides]
        return [Text(f"{'─' * left}─┬─{'─' * right}", "dim"), *rows][:height]

    def _round(self, moment: Moment, width: int, room: int, scroll: Scroll) -> list[Text]:
        asked = moment.round.query.prices
        prices = wrapped(price_list(asked, self._names), width, _MOST_PRICE_LINES) if asked else []
        lesson = [] if moment.objection else _lesson(moment, width, room)
        room = max(2, min(room - len(prices) - len(lesson), self._game.buyers + 1))
        table = self._table.lines(moment.round, width, room, scroll)
        blank = [Text() for _ in range(room - len(table))]
        return [*table, *blank, *prices, *lesson]

    def _known(self, moment: Moment, width: int, room: int, scroll: Scroll) -> list[Text]:
        if not moment.objection:
            pane = KnownPane(self._names, self._table.name_width, width, room)
            return pane.lines(moment.insight, moment.round.query.buyers, scroll)
        heading, *paragraphs = moment.objection
        lines = wrapped(heading, width, room, "bold red")
        for paragraph in paragraphs:
            lines += [Text(), *wrapped(paragraph, width, len(paragraph))]
        shown, more = scroll.window(lines, room)
        return [*shown, *more]


def score(erred: bool, mistakes: int) -> Text:
    """Say whether a prediction was right. `mistakes` includes this round's."""
    if erred:
        return Text(f"✗ mistake {mistakes:,}", "bold red")
    return Text.assemble(("✓ right", "green"), (f", mistakes so far: {mistakes:,}", "dim"))


def _lesson(moment: Moment, width: int, room: int) -> list[Text]:
    """Say what the round taught: whether it could have gone otherwise, and the bits left."""
    insight, bits, number = moment.insight, moment.bits, moment.round.number
    is_pending = insight.is_open is None and not insight.is_whole
    lines = [Text(), Text("…", "dim") if is_pending else Text(*_OPENNESS[insight.is_open])]
    if bits is None:
        return [*lines, Text("Too many worlds to count.", "dim")]
    counted = len(bits)  # read once, as another thread may be adding to them
    if number < counted:
        drop = _drop_text(bits[number - 1] - bits[number])
        lines.append(Text.assemble((f"{bits[number]:,.1f} bits left", "bold"), (drop, "green")))
    else:
        lines.append(Text(f"Counting round {counted:,}…", "dim"))
    top = max(1, math.ceil(bits[0])) if counted else 1
    rows = min(8, room // 5)
    if rows < 2:
        return lines

    def share(round_: int) -> float:
        return bits[round_] / top if round_ < counted else 0

    return lines + column_chart(share, moment.rounds, f"{top:,}", width, rows, number, first=0)


def _drop_text(bits: float) -> str:
    """Say how many bits the round removed."""
    if bits < 0.005:
        return " (a little less)" if bits else ""
    return f" (−{bits:,.1f})" if bits >= 0.995 else f" (−{bits:.2f})"
