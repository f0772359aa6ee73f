"""Lays out a round beside what is known after it, for a screen of any size."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from rich.cells import cell_len
from rich.text import Text

from arena.game import Game, Names, rule_of
from arena.knowledge.timeline import Insight, Proved
from arena.match.rounds import Played
from arena.match.transcript import Recorded
from arena.views.board import wording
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

_MOST_LINES_EACH = 4
_MOST_BUYERS_DRAWN = 200  # with more, finding the chains would delay each key
_WIDEST_BAR = 20

Group = tuple[int, ...]
Chain = list[Group]

_INDENT = "  "  # of a line that continues a chain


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
        played = self._round(moment, left, height - 1, scroll)
        known = self._known(moment, right, height - 1, scroll)
        sides = zip_longest(played, known, fillvalue=Text())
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


class KnownPane:
    """Draws what is proved in `room` lines of `width` cells.

    The order is drawn as chains of arrows. Every arrow is a proved pair, every proved pair follows
    from the arrows, and nothing else in the drawing means anything. The buyers between one pair of
    braces are not ordered among themselves.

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
        wrapped_chains = (chain_lines(chain, self._names, self._width, is_new) for chain in chains)
        return [line for lines in wrapped_chains for line in lines]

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
