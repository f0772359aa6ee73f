"""What is proved: the order as a diagram, and beside each buyer what is proved of her."""

from __future__ import annotations

from collections.abc import Collection

from rich.text import Text

from arena.game.names import Names
from arena.knowledge.timeline import Insight, Proved
from arena.support.text import counted
from arena.views.board.rails import Rails, draw_rails
from arena.views.terminal.text_width import Scroll, fitted, wrapped

_MOST_LINES_EACH = 4


class KnownPane:
    """Draws the order as a diagram if it fits, and otherwise each buyer's range of places."""

    def __init__(self, names: Names, name_width: int, width: int, room: int) -> None:
        self._names, self._width, self._room = names, width, room
        self._name_width = min(name_width, width // 4)

    def lines(self, insight: Insight, came: Collection[int], scroll: Scroll) -> list[Text]:
        proved = insight.proved
        if proved is None:
            working = f"{insight.progress.capitalize()}…"
            why = "The referee ran past its budget." if insight.is_whole else working
            return [Text(why, "dim")]
        room, present = self._room - 2, set(came)
        rows = self._rails(proved, room)
        if rows:
            legend, more = "each is ahead of all down her lines", list[Text]()
        else:
            legend = "the range proved for each one's place"
            buyers = list(proved.order)
            if len(buyers) > room:
                buyers.sort(key=lambda buyer: buyer not in present)
            shown, more = scroll.window(buyers, room)
            rows = {buyer: Rails(self._bar(proved, buyer), "") for buyer in shown}
        lines = [_heading(proved, insight.proved_before), Text(legend, "dim")]
        each = max(1, min(_MOST_LINES_EACH, room // len(rows)))
        indent = max(len(row.beside.rstrip()) for row in rows.values()) + 1
        for buyer, row in rows.items():
            weight = "bold" if buyer in present else ""
            name = fitted(self._names.buyer(buyer), self._name_width, weight)
            words, before = proved.words(buyer), insight.proved_before
            style = "green" if before and before.words(buyer) != words else ""
            facts = wrapped(words, self._width - indent - self._name_width - 2, each, style)
            if each > 1 and len(facts) == 1 and row.below.strip():  # room to show the rails
                facts.append(Text())
            for at, fact in enumerate(facts):
                drawing = (row.below if at else row.beside).rstrip().ljust(indent)
                label = " " * self._name_width if at else name
                lines.append(Text.assemble((drawing, "cyan"), label, "  ", fact))
        return lines + more

    def _rails(self, proved: Proved, room: int) -> dict[int, Rails]:
        if not proved.complete or len(proved.order) > room:
            return {}
        rails = draw_rails(proved.order, proved.direct_pairs)
        return rails if max(len(row.beside) for row in rails.values()) <= self._width // 2 else {}

    def _bar(self, proved: Proved, buyer: int) -> str:
        size, (first, last) = len(proved.order), proved.places(buyer)
        cells = max(1, min(size, self._width // 5))
        start, end = ((place - 1) * cells // size for place in (first, last))
        bar = "·" * start + "━" * (end - start + 1) + "·" * (cells - end - 1)
        places = f"{first}" if first == last else f"{first}–{last}"
        return f"{bar} {places:>{2 * len(str(size)) + 1}} ┊"


def _heading(proved: Proved, before: Proved | None) -> Text:
    size = len(proved.order)
    pairs = f"{proved.pairs:,} of {counted(size * (size - 1) // 2, 'pair')}"
    heading = Text.assemble(("Proved: ", "bold"), pairs if proved.complete else f"at least {pairs}")
    if before and before.complete and proved.complete and proved.pairs > before.pairs:
        heading.append(f" (+{proved.pairs - before.pairs:,})", "green")
    return heading
