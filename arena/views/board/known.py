"""What is proved: the order as chains of arrows, and a table of what is proved of each buyer."""

from __future__ import annotations

from collections.abc import Collection

from rich.text import Text

from arena.game.names import Names
from arena.knowledge.timeline import Insight, Proved
from arena.views.board import wording
from arena.views.board.chains import chain_lines, chains_of
from arena.views.terminal.text_width import Scroll, fitted, wrapped

_MOST_LINES_EACH = 4
_MOST_BUYERS_DRAWN = 200  # with more, finding the chains would delay each key
_WIDEST_BAR = 20


class KnownPane:
    """Draws what is proved in `room` lines of `width` cells.

    The table lists the buyers by number, never by rank, since the order of its rows would
    otherwise suggest more than is proved.
    """

    def __init__(self, names: Names, name_width: int, width: int, room: int) -> None:
        self._names, self._width, self._room = names, width, room
        self._name_width = max(len("buyer"), min(name_width, width // 4))

    def lines(self, insight: Insight, came: Collection[int], scroll: Scroll) -> list[Text]:
        proved, before = insight.proved, insight.proved_before
        if proved is None:
            working = f"{insight.progress.capitalize()}…"
            return [Text(wording.OVER_BUDGET if insight.is_whole else working, "dim")]
        pairs, gained = wording.pairs_text(proved, before)
        lines = [Text.assemble((pairs, "bold"), " ", (gained, "green"))]
        drawing = self._chains(proved, before)
        if drawing:
            # The chains get the room that the table does not need, and at least half.
            spare = self._room - 3
            shown, more = scroll.window(drawing, max(2, spare // 2, spare - len(proved.order)))
            lines += [*shown, *more, Text()]
        return lines + self._table(proved, before, set(came), self._room - len(lines), scroll)

    def _chains(self, proved: Proved, before: Proved | None) -> list[Text]:
        if len(proved.order) > _MOST_BUYERS_DRAWN:
            return []

        def is_new(earlier: int, later: int) -> bool:
            return before is not None and before.complete and not before.is_ahead(earlier, later)

        chains = chains_of(proved.order, proved.direct_pairs)
        return [
            line
            for chain in chains
            for line in chain_lines(chain, self._names, self._width, is_new)
        ]

    def _table(
        self, proved: Proved, before: Proved | None, came: set[int], room: int, scroll: Scroll
    ) -> list[Text]:
        """If not everyone fits, those who came in this round are listed first."""
        buyers = list(range(len(proved.order)))
        if len(buyers) >= room:
            buyers.sort(key=lambda buyer: buyer not in came)
        shown, more = scroll.window(buyers, max(1, room - 1))
        facts = {buyer: proved.words(buyer) for buyer in shown}
        places_width = max(len("place"), len(self._places(proved, 0)))
        heading = f"{'buyer':{self._name_width}} {'place':{places_width}} "
        lines = [Text(heading + ("preference" if any(facts.values()) else ""), "dim")]
        lines_each = max(1, min(_MOST_LINES_EACH, (room - 1) // len(shown)))
        for buyer, words in facts.items():
            weight = "bold" if buyer in came else ""
            name = fitted(self._names.buyer(buyer), self._name_width, weight)
            places = fitted(self._places(proved, buyer), places_width, "cyan")
            style = "green" if before and before.words(buyer) != words else ""
            first, *others = wrapped(words, self._width - len(heading), lines_each, style)
            lines.append(Text(" ").join([name, places, first]))
            lines += [Text(" " * len(heading)) + line for line in others]
        return lines + more

    def _places(self, proved: Proved, buyer: int) -> str:
        """Draw the places that a buyer may have as a bar, and give them in figures."""
        size = len(proved.order)
        cells = max(1, min(size, self._width // 5, _WIDEST_BAR))
        start, end = ((place - 1) * cells // size for place in proved.places(buyer))
        bar = "·" * start + "━" * (end - start + 1) + "·" * (cells - end - 1)
        return f"{bar} {wording.places_text(proved, buyer):{2 * len(str(size)) + 1}} "
