"""What is proved: the order as chains of arrows, and a table of what is proved of each buyer.

Every arrow is a proved pair, every proved pair follows from the arrows, and nothing else in the
drawing means anything. The buyers between one pair of braces are not ordered among themselves.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import pairwise

from rich.text import Text

from arena.game.names import Names
from arena.knowledge.timeline import Insight, Proved
from arena.views.board import wording
from arena.views.terminal.text_width import Scroll, fitted, wrapped

_MOST_LINES_EACH = 4
_MOST_BUYERS_DRAWN = 200  # with more, finding the chains would delay each key
_WIDEST_BAR = 20

Group = tuple[int, ...]
Chain = list[Group]

_INDENT = "  "  # of a line that continues a chain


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


def chains_of(order: Sequence[int], pairs: Iterable[tuple[int, int]]) -> list[Chain]:
    """Cover the pairs (earlier, later) with chains, the longest first. `order` must respect them.

    In a chain, each member of a group forms a pair with each member of the next group.
    """
    followers = _grouped(order, pairs)
    depth: dict[Group, int] = {}  # the number of arrows in the longest path from each group
    for group in reversed(followers):
        followers[group].sort(key=depth.__getitem__)
        depth[group] = 1 + max((depth[follower] for follower in followers[group]), default=-1)
    chains = []
    for start, unused in followers.items():
        single_steps: list[int] = []  # these can share one arrow, as nothing comes after them
        while unused:
            chain = [start]
            while followers[chain[-1]]:
                chain.append(followers[chain[-1]].pop())
            if len(chain) == 2:
                single_steps += chain[1]
            else:
                chains.append(chain)
        if single_steps:
            chains.append([start, tuple(sorted(single_steps))])
    return sorted(chains, key=len, reverse=True)


def _grouped(order: Sequence[int], pairs: Iterable[tuple[int, int]]) -> dict[Group, list[Group]]:
    """Group the buyers who have the same neighbours, and return each group's followers."""
    above: dict[int, set[int]] = defaultdict(set)
    below: dict[int, set[int]] = defaultdict(set)
    for earlier, later in pairs:
        above[later].add(earlier)
        below[earlier].add(later)
    alike: dict[object, list[int]] = defaultdict(list)
    for buyer in order:
        alike[frozenset(above[buyer]), frozenset(below[buyer])].append(buyer)
    groups = [tuple(sorted(members)) for members in alike.values()]
    group_of = {buyer: group for group in groups for buyer in group}
    return {group: sorted({group_of[later] for later in below[group[0]]}) for group in groups}


def chain_lines(
    chain: Chain, names: Names, width: int, is_new: Callable[[int, int], bool]
) -> list[Text]:
    """Draw a chain, wrapped to `width`. An arrow is green if one of its pairs `is_new`."""
    pieces = _group_pieces(chain[0], names, width)
    for earlier, later in pairwise(chain):
        has_news = any(is_new(first, second) for first in earlier for second in later)
        first, *others = _group_pieces(later, names, width)
        # The arrow stays with the name after it, so a wrapped line never looks like a new chain.
        pieces += [Text.assemble(("→ ", "bold green" if has_news else "cyan"), first), *others]
    lines = [pieces[0]]
    for piece in pieces[1:]:
        if lines[-1].cell_len + 1 + piece.cell_len > width:
            lines.append(Text(_INDENT) + piece)
        else:
            lines[-1].append(" ").append(piece)
    return lines


def _group_pieces(group: Group, names: Names, width: int) -> list[Text]:
    """Return a group's names with their punctuation. A line may break between any two."""
    pieces = [Text(names.buyer(buyer)) for buyer in group]
    for piece in pieces:
        piece.truncate(max(1, width - len(f"{_INDENT}→ {{,")), overflow="ellipsis")
    if len(group) == 1:
        return pieces
    pieces[0] = Text.assemble(("{", "cyan"), pieces[0])
    for piece in pieces[:-1]:
        piece.append(",", "cyan")
    pieces[-1].append("}", "cyan")
    return pieces
