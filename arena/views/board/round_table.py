"""A round as a table: who came, what was predicted and what happened."""

from __future__ import annotations

from rich.cells import cell_len
from rich.text import Text

from arena.game.game import Game, rule_of
from arena.match.rounds import Played
from arena.match.transcript import Recorded
from arena.views.board.wording import RoundWording, mispredicted, signals
from arena.views.terminal.text_width import Scroll, fitted

_HEADINGS = ("came", "predicted", "happened")
_SIGNAL = "signal"
_LONGEST_NAME = 20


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
