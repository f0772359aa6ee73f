"""Parses contests between two sides, with a row for each or as a matrix of wins.

As in a chess crosstable, half a point for each of two players is a draw between them.
"""

from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from arena.logs.amounts import plain_number
from arena.logs.reading.columns.cells import (
    BadRow,
    NumericColumn,
    count_of,
    drawn,
    folded,
    is_draw,
    is_missing,
    is_opponent,
    side_words,
    squeezed,
    tidy,
    words_of,
)
from arena.logs.reading.columns.guessing import NEARLY_ALL, WITH_HALF, is_score, mostly
from arena.logs.reading.columns.layout import Layout
from arena.logs.reading.columns.shapes import CONTESTS, SCORES
from arena.logs.reading.files.table import Column, Table
from arena.logs.reading.parsers.rows import MOST_CONTESTS, Rows
from arena.support import brief, listed

Cells = tuple[str, ...]
Judge = Callable[[Cells], int | None]  # the side that won, or None for a draw
Scores = dict[str, tuple[int, dict[str, str]]]  # each player's line, and her cells by rival


class ContestRow(NamedTuple):
    """What one row says: who beat whom, or drew with whom, and how many times."""

    winner: str
    loser: str
    times: int
    is_draw: bool = False


Parsed = ContestRow | BadRow | None  # None stands for a row with a value that is listed as missing.


def read_contests(layout: Layout, missing: Container[str]) -> Rows:
    """Parse a table of contests. Equal rows are parsed only once, since big logs repeat many."""
    table, shape, columns = layout.table, layout.shape, layout.columns
    numbers: dict[Cells, int] = {}
    lines, order = [], []
    for line, cells in table.rows(list(columns.values())):
        lines.append(line)
        order.append(numbers.setdefault(cells, len(numbers)))
    different = [tuple(map(tidy, cells)) for cells in numbers]
    judge, roles = _judge(layout, different), list(columns)
    needed = len(columns.keys() - {"draw"})  # `draw` is last, and may be missing.

    def contest_in(cells: Cells) -> Parsed:
        """Return the row's contest, or its fault, or None if it has a value listed as missing."""
        if missing and any(cell in missing for cell in cells[:needed]):
            return None
        try:
            times = count_of(cells[len(shape)], table.delimiter) if "count" in columns else 1
            if "" in cells[:2]:
                role = roles[cells.index("")]
                name = f"the {role}" if shape == CONTESTS else brief(columns[role].heading)
                raise BadRow(f"{name} is empty")
            if cells[0] == cells[1] and times:
                both = "winner and loser" if shape == CONTESTS else "sides"
                raise BadRow(f"{brief(cells[0])} is both {both}")
            is_level = "draw" in columns and cells[-1] not in missing and drawn(cells[-1])
            side = None if is_level else judge(cells)
        except BadRow as fault:
            return fault.with_traceback(None)
        if side is None:
            return ContestRow(cells[0], cells[1], times, is_draw=True)
        return ContestRow(cells[side], cells[1 - side], times)

    contests = list(map(contest_in, different))
    if shape != CONTESTS and is_opponent(columns["b"].heading):
        told = ((different[at][0], contests[at], rows) for at, rows in Counter(order).items())
        _warn_if_listed_twice(table, told)
    return contests_as_rounds(table, contests, order, lines)


def _warn_if_listed_twice(table: Table, told: Iterable[tuple[str, Parsed, int]]) -> None:
    """Warn if nearly every contest has one row from each side's point of view.

    For each distinct row, `told` has its first side, its contest, and how often it occurs.
    """
    by_winner, by_loser = Counter[ContestRow](), Counter[ContestRow]()
    for who, said, rows in told:
        if isinstance(said, ContestRow) and not said.is_draw:
            (by_winner if who == said.winner else by_loser)[said] += rows
    if 2 * (by_winner & by_loser).total() >= NEARLY_ALL * (by_winner + by_loser).total() > 0:
        cause = "each contest seems to have a row for both sides, and so counts twice"
        table.source.warn(None, f"{cause}; if so, keep one row of each")


def _judge(layout: Layout, different: list[Cells]) -> Judge:
    """Return a function that says which side won a row, for this shape of table."""
    if layout.shape == CONTESTS:
        return lambda _: 0
    if layout.shape != SCORES:
        return _by_winner(layout.columns["a"].heading, layout.columns["b"].heading, different)
    scores, lowest_wins = {cell for row in different for cell in row[2:4]}, layout.lowest_first
    numbers = NumericColumn(scores, "score", layout.table.delimiter)

    @cache
    def score(cell: str) -> Decimal:
        if (number := numbers.get(cell)) is None:
            cause = f"a score is a plain number, not {brief(cell)}" if cell else "a score is empty"
            raise BadRow(numbers.doubt(cell) or cause)
        return number

    def by_scores(cells: Cells) -> int | None:
        first, second = score(cells[2]), score(cells[3])
        return None if first == second else int((first < second) != lowest_wins)

    return by_scores


def _by_winner(first: str, second: str, different: list[Cells]) -> Judge:
    """Return a judge for a `winner` column, which may hold a player's name or a word for a side.

    A player may be named like a side, such as `A`. The other rows then show which is meant.
    """
    words, fold = side_words(first, second), cache(squeezed)
    players = {name for cells in different for name in cells[:2]}
    digits = {cells[2] for cells in different if cells[2] not in cells[:2]} & {"0", "1", "2"}
    if len(digits) > 1 and len(digits & words.keys()) == 1:
        # Results of 0 and 1 for sides headed 1 and 2 are ambiguous, so no digit names a side.
        words = {word: side for word, side in words.items() if word not in digits}
    styles = set()  # how the unambiguous rows give the winner: by "name", by "side", or both
    for cells in different:
        is_name, is_side = cells[2] in cells[:2], words.get(fold(cells[2])) is not None
        if is_name != is_side:
            styles.add("name" if is_name else "side")

    def judge(cells: Cells) -> int | None:
        said, word = cells[2], fold(cells[2])
        if said in cells[:2]:
            named = cells.index(said)
            if words.get(word) in (None, named) or styles == {"name"}:
                return named
            if styles != {"side"}:
                raise BadRow(f"the winner {brief(said)} could be a player's name or a side's")
        if word in words:
            if said in players and "name" in styles and said not in cells[:2]:
                raise BadRow(f"the winner {brief(said)} is a player who is not in this row")
            return words[word]
        if is_draw(said):
            return None
        names = [fold(cells[0]), fold(cells[1])]
        if names.count(word) == 1:
            return names.index(word)
        if not said:
            raise BadRow("the winner is empty")
        hint = " (if it means none, give --missing)" if is_missing(said) else ""
        raise BadRow(f"the winner {brief(said)} is neither side, nor a word for a draw{hint}")

    return judge


def contests_as_rounds(
    table: Table, contests: list[Parsed], order: Iterable[int], lines: list[int]
) -> Rows:
    """Make a round of each decided contest.

    `order` gives each row's index in `contests`. Contests that are left out still use up their
    numbers, so that a contest's number follows its place in the file.
    """
    rows, number = Rows(), 1
    kinds: list[int | None] = []
    for found in contests:
        if isinstance(found, ContestRow) and found.times and not found.is_draw:
            kinds.append(rows.contest(found.winner, found.loser))
        else:
            kinds.append(None)
    for at, line in zip(order, lines, strict=True):
        found, kind = contests[at], kinds[at]
        times = found.times if isinstance(found, ContestRow) else 1
        if kind is not None and times == 1:
            rows.rounds.append(kind)
            rows.labels.append(number)
            rows.lines.append(line)
        elif kind is not None:
            if len(rows.rounds) + times > MOST_CONTESTS:
                cause = f"the counts pass {MOST_CONTESTS:,}, the most that fit"
                raise table.source.error(line, cause)
            rows.rounds += [kind] * times
            rows.labels += range(number, number + times)
            rows.lines += [line] * times
        elif found is None:
            rows.left_out["missing"] += 1
        elif isinstance(found, BadRow):
            table.source.reject(line, found)
        else:
            rows.seen |= {found.winner, found.loser}
            rows.draw(found.winner, found.loser, times)
        number += times
    return rows


def rows_are_losers(table: Table, corner: Column) -> bool:
    """Return whether the rows are labelled as losers, in the corner or in a column before it."""
    labels = [corner.heading, *(cell for c in table.columns[: corner.place] for cell in c.values)]
    return any(folded(each).startswith("loser") and len(words_of(each)) <= 2 for each in labels)


def read_matrix(layout: Layout, missing: Container[str]) -> Rows:
    table, corner = layout.table, layout.columns["names"]
    others = [column for column in table.columns if column is not corner and column.heading]
    for column in [c for c in others if c.values and not mostly(c, is_score, 0.01)]:
        if folded(column.heading) not in set(map(folded, corner.values)):
            table.source.warn(None, f"its column {brief(column.heading)} has no counts: ignored")
            others.remove(column)
    names, seen = [column.heading for column in others], Counter[str]()
    spellings = {folded(name): name for name in names} | {name: name for name in names}
    is_reversed = rows_are_losers(table, corner)
    contests, lines = list[Parsed](), list[int]()
    scores: Scores = {}
    for line, (first, *cells) in table.rows([corner, *others]):
        player = spellings.get(tidy(first)) or spellings.get(folded(first)) or tidy(first)
        seen[player] += 1
        if not player or seen[player] > 1:
            cause = f"{brief(player)} has a row already" if player else "it has no name"
            table.source.reject(line, cause)
            continue
        results = zip(names, map(tidy, cells), strict=True)
        said = {rival: cell for rival, cell in results if cell and not is_missing(cell)}
        scores[player] = line, {rival: cell for rival, cell in said.items() if cell not in missing}
    for player, (line, results_of_player) in scores.items():
        try:
            found = list(_wins(player, results_of_player, scores, missing, table.delimiter))
        except BadRow as fault:
            table.source.reject(line, fault)
            continue
        if is_reversed:
            found = [each and each._replace(winner=each.loser, loser=each.winner) for each in found]
        contests += found
        lines += [line] * len(found)
    odd = seen.keys() - {"", *names}
    if not odd and not table.source.bad:  # A rejected row may be the one that a column lacks.
        odd = names - seen.keys()
    if odd:
        strays = listed(map(brief, sorted(odd | (names - seen.keys()))))
        cause = f"a matrix has a row and a column for each player, unlike {strays}"
        raise table.source.error(table.line, cause)
    rows = contests_as_rounds(table, contests, range(len(contests)), lines)
    rows.seen.update(name for name in names if name not in missing)
    return rows


def _wins(
    player: str, cells: Mapping[str, str], scores: Scores, missing: Container[str], delimiter: str
) -> Iterator[ContestRow | None]:
    """Yield the contests in one player's row, and None for each cell that is left out."""
    for rival, cell in cells.items():
        if cell == "0":
            continue
        if rival == player:
            if plain_number(cell):
                raise BadRow(f"{brief(player)} is both winner and loser")
        elif player in missing or rival in missing:
            yield None
        elif half := WITH_HALF.fullmatch(cell):
            reply = scores[rival][1].get(player) if rival in scores else None
            if reply is not None and not WITH_HALF.fullmatch(reply):
                has = f"{brief(player)} has {brief(cell)} against {brief(rival)}"
                raise BadRow(f"{has}, who has {brief(reply)}; a draw gives half a point to both")
            yield ContestRow(player, rival, int(half[1] or 0))
            if reply is None or player < rival:  # Both rows show the draw, and it counts once.
                yield ContestRow(player, rival, 1, is_draw=True)
        else:
            yield ContestRow(player, rival, count_of(cell, delimiter))
