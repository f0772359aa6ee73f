"""Lays out a round beside what is known after it, for a screen of any size."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from rich.cells import cell_len
from rich.text import Text

from arena.game.game import Game, rule_of
from arena.game.names import Names
from arena.knowledge.timeline import Insight
from arena.match.rounds import Played
from arena.match.transcript import Recorded
from arena.views.board import wording
from arena.views.board.known import KnownPane
from arena.views.board.wording import Phrase, RoundWording, mispredicted, signals
from arena.views.terminal.charts import column_chart
from arena.views.terminal.text_width import Scroll, fitted, wrapped

_NARROWEST_SIDE_BY_SIDE = 64
_NARROWEST_LEFT = 32
_MOST_NOTE_LINES = 3
_STYLES = {"": "", "good": "green", "bad": "bold red", "warn": "yellow", "quiet": "dim"}

_HEADINGS = ("came", "predicted", "happened")
_SIGNAL = "signal"
_LONGEST_NAME = 20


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
        self._game, self._words = game, RoundWording(game, names)
        self._table = RoundTable(game, self._words)

    def lines(self, moment: Moment, width: int, height: int, scroll: Scroll) -> list[Text]:
        """Return at most `height` lines."""
        no_proofs = wording.why_no_proofs(self._game)
        if no_proofs and not moment.objection:  # The round and the curve get the whole width.
            lines = self._round(moment, width, height - 2, scroll)
            return [Text("─" * width, "dim"), *lines, fitted(no_proofs, width, "dim")][:height]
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
        notes = []
        for note in self._words.notes(moment.round):
            notes += wrapped(note, width, _MOST_NOTE_LINES)
        lesson = [] if moment.objection else _lesson(moment, width, room)
        room = max(2, min(room - len(notes) - len(lesson), self._table.most_lines))
        table = self._table.lines(moment.round, width, room, scroll)
        blank = [Text() for _ in range(room - len(table))]
        return [*table, *blank, *notes, *lesson]

    def _known(self, moment: Moment, width: int, room: int, scroll: Scroll) -> list[Text]:
        if not moment.objection:
            pane = KnownPane(self._words.names, self._table.name_width, width, room)
            return pane.lines(moment.insight, moment.round.query.buyers, scroll)
        heading, *paragraphs = moment.objection
        lines = wrapped(heading, width, room, "bold red")
        for paragraph in paragraphs:
            lines += [Text(), *wrapped(paragraph, width, len(paragraph))]
        shown, more = scroll.window(lines, room)
        return [*shown, *more]


def styled(phrase: Phrase) -> Text:
    return Text(phrase.words, _STYLES[phrase.tone])


def _lesson(moment: Moment, width: int, room: int) -> list[Text]:
    """Say what the round taught: whether it could have gone otherwise, and the bits left."""
    insight, bits, number = moment.insight, moment.bits, moment.round.number
    is_pending = insight.is_open is None and not insight.is_whole
    lines = [Text(), Text("…", "dim") if is_pending else styled(wording.OPENNESS[insight.is_open])]
    if bits is None:
        return [*lines, Text(wording.TOO_MANY_WORLDS, "dim")]
    counted = len(bits)  # read once, as another thread may be adding to them
    if number < counted:
        left, drop = wording.bits_text(bits, number)
        lines.append(Text.assemble((left, "bold"), " ", (drop, "green")))
    else:
        lines.append(Text(f"Counting round {counted:,}…", "dim"))
    top = max(1, math.ceil(bits[0])) if counted else 1
    rows = min(8, room // 5)
    if rows < 2:
        return lines

    def share(round_: int) -> float:
        return bits[round_] / top if round_ < counted else 0

    return lines + column_chart(share, moment.rounds, f"{top:,}", width, rows, number, first=0)


class RoundTable:
    """Draws a round. The columns fit any round of the game, so they do not move between rounds."""

    def __init__(self, game: Game, words: RoundWording) -> None:
        self._words, names, rule = words, words.names, rule_of(game)
        longest = max(cell_len(names.buyer(buyer)) for buyer in range(game.buyers))
        self.name_width = min(_LONGEST_NAME, longest)
        items = sorted(cell_len(names.item(item)) + 1 for item in range(game.item_count))
        taking = sum(items[-1:] if rule.one_item_each else items) if words.shows_items else 0
        may_signal = "order" not in game.abilities  # Only a Mechanism's outcomes have signals.
        self.most_lines = game.buyers + (2 if may_signal else 1)
        label = _SIGNAL if may_signal else _HEADINGS[0]
        self._widths = max(len(label), self.name_width), max(len(_HEADINGS[1]), taking - 1)
        self.width = self._widths[0] + 2 * self._widths[1] + 6

    def lines(self, round_: Recorded | Played, width: int, room: int, scroll: Scroll) -> list[Text]:
        """Return the table. If not everyone fits, the mispredicted come first, then the winners."""
        query, prediction, outcome = round_.query, round_.prediction, round_.outcome
        wrong = mispredicted(round_)
        buyers, signal = list(query.buyers), signals(round_)
        room -= 2 if signal else 1  # The headings take a line, and so does a signal.
        if len(buyers) > room:
            buyers.sort(key=lambda buyer: (buyer not in wrong, buyer not in outcome))
        shown, more = scroll.window(buyers, max(1, room))
        name, cell = self._widths
        if signal:
            cell = max(cell, len(signal.predicted), len(signal.happened))
        name = min(name, max(width // 4, width - 6 - 2 * cell))
        cell = min(cell, (width - 6 - name) // 2)
        widths = name, cell, cell

        def row(cells: tuple[str, ...], is_wrong: bool = False, style: str = "") -> Text:
            styles = ("bold", "red", "bold green") if is_wrong else (style, style, style)
            line = Text("  ").join(map(fitted, cells, widths, styles))
            return Text.assemble(("✗ " if is_wrong else "  ", "bold red"), line)

        lines = [row(_HEADINGS, style="dim")]
        for buyer in shown:
            predicted = "" if prediction is None else self._words.taking(prediction, buyer)
            cells = self._words.names.buyer(buyer), predicted, self._words.taking(outcome, buyer)
            lines.append(row(cells, buyer in wrong))
        lines += more
        if signal:
            lines.append(row((_SIGNAL, signal.predicted, signal.happened), signal.is_wrong))
        return lines
