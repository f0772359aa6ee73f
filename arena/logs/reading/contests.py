"""Logs with two sides to a row, and matrices of wins."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Container, Iterable, Mapping
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from arena.logs.amounts import plain_number
from arena.logs.reading.cells import TRUTH, folded, is_draw, is_missing, side_words, tidy, words_of
from arena.logs.reading.rows import MOST_CONTESTS, BadRow, Rows
from arena.logs.reading.shapes import CONTESTS, SCORES, Shape
from arena.logs.reading.table import Column, Table
from arena.support.errors import brief
from arena.support.text import listed

Cells = tuple[str, ...]
Judge = Callable[[Cells], int | None]  # the side that won, or None for a draw

_DECIDED = ("", "win", "won", "w", "victory", "decided", "decisive")


class Meeting(NamedTuple):
    winner: str
    loser: str
    times: int
    is_draw: bool = False


def count_of(cell: str) -> int:
    number = plain_number(cell)
    if number is None or number < 0 or number != int(number):
        raise BadRow(f"a count is a whole number from 0, in digits alone, not {brief(cell)}")
    return int(number)


def drawn(cell: str) -> bool:
    if (word := folded(cell)) in TRUTH or is_draw(cell):
        return TRUTH.get(word, True)
    if word not in _DECIDED:
        raise BadRow(f"draw must be yes or no, true or false, 1 or 0, not {brief(cell)}")
    return False


def read_contests(
    table: Table, shape: Shape, columns: Mapping[str, Column], missing: Container[str]
) -> Rows:
    """Each different row is judged once."""
    numbers: dict[Cells, int] = {}
    lines, order = [], []
    for line, cells in table.rows(list(columns.values())):
        lines.append(line)
        order.append(numbers.setdefault(cells, len(numbers)))
    different = [tuple(map(tidy, cells)) for cells in numbers]
    judge = _judge(table, shape, columns, different)
    roles, needed = list(columns), len(columns) - ("draw" in columns)

    def meeting(cells: Cells) -> Meeting | BadRow | None:
        if missing and any(cell in missing for cell in cells[:needed]):
            return None
        try:
            times = count_of(cells[len(shape)]) if "count" in columns else 1
            if "" in cells[:2]:
                role = roles[cells.index("")]
                raise BadRow(f"{'the' if shape == CONTESTS else 'the side'} {role} is empty")
            if cells[0] == cells[1] and times:
                both = "winner and loser" if shape == CONTESTS else "sides"
                raise BadRow(f"{brief(cells[0])} is both {both}")
            is_level = "draw" in columns and cells[-1] not in missing and drawn(cells[-1])
            side = None if is_level else judge(cells)
        except BadRow as fault:
            return fault.with_traceback(None)
        return Meeting(cells[side or 0], cells[1 - (side or 0)], times, side is None)

    return _spelled_out(table, list(map(meeting, different)), order, lines)


def _judge(
    table: Table, shape: Shape, columns: Mapping[str, Column], different: list[Cells]
) -> Judge:
    if shape == CONTESTS:
        return lambda _: 0
    if shape != SCORES:
        return _by_winner(columns["a"].heading, columns["b"].heading, different)

    @cache
    def score(cell: str) -> Decimal:
        if (number := plain_number(cell, table.delimiter)) is None:
            raise BadRow(f"a score is a number that reads one way, not {brief(cell)}")
        return number

    def by_scores(cells: Cells) -> int | None:
        first, second = score(cells[2]), score(cells[3])
        return None if first == second else int(first < second)

    return by_scores


def _by_winner(first: str, second: str, different: list[Cells]) -> Judge:
    """A player may be called as a side is. Then the other rows show which of the two is meant."""
    words, fold = side_words(first, second), cache(folded)
    styles = {
        by_name
        for cells in different
        if (by_name := cells[2] in cells[:2]) != (words.get(fold(cells[2])) is not None)
    }

    def judge(cells: Cells) -> int | None:
        said, word = cells[2], fold(cells[2])
        if said in cells[:2]:
            named = cells.index(said)
            if words.get(word, named) == named or styles == {True}:
                return named
            if styles != {False}:
                raise BadRow(f"the winner {brief(said)} could be a player's name or a side's")
        if word in words:
            if styles == {True} and len(word) == 1 and word.isalpha() and words[word] is None:
                raise BadRow(f"the winner {brief(said)} could be a draw or a third player")
            return words[word]
        if is_draw(said):
            return None
        if (names := [fold(cells[0]), fold(cells[1])]).count(word) == 1:
            return names.index(word)
        if not said:
            raise BadRow("the winner is empty")
        raise BadRow(f"the winner {brief(said)} is neither side, nor a word for a draw")

    return judge


def read_matrix(table: Table, missing: Container[str]) -> Rows:
    """A cell is how often its row beat its column, unless the corner says that rows are losers."""
    corner, *others = table.columns
    others = [column for column in others if column.heading or column.values]
    names, meetings, lines = [c.heading for c in others], list[Meeting | BadRow | None](), []
    rows_lost, listed_rows = rows_are_losers(corner), Counter[str]()
    for line, (first, *cells) in table.rows([corner, *others]):
        listed_rows[player := tidy(first)] += 1
        try:
            found = list(_matrix_row(player, zip(names, map(tidy, cells), strict=True), missing))
            if listed_rows[player] > 1:
                raise BadRow(f"{brief(player)} has a row already")
        except BadRow as fault:
            table.source.reject(line, fault)
            continue
        meetings += (
            [m and Meeting(m.loser, m.winner, m.times) for m in found] if rows_lost else found
        )
        lines += [line] * len(found)
    odd = sorted(listed_rows.keys() ^ set(names))
    if odd and (not table.source.bad or listed_rows.keys() - names):
        cause = f"a matrix has a row and a column for each, unlike {listed(map(brief, odd))}"
        raise table.source.error(table.line, cause)
    rows = _spelled_out(table, meetings, range(len(meetings)), lines)
    rows.seen.update(name for name in names if name not in missing)
    return rows


def rows_are_losers(corner: Column) -> bool:
    return folded(corner.heading).startswith("loser") and len(words_of(corner.heading)) <= 2


def _matrix_row(
    player: str, cells: Iterable[tuple[str, str]], missing: Container[str]
) -> Iterable[Meeting | None]:
    for rival, cell in cells:
        if cell in ("", "0") or cell in missing or is_missing(cell):
            continue
        if rival == player:
            if plain_number(cell):
                raise BadRow(f"{brief(player)} is both winner and loser")
        elif player in missing or rival in missing:
            yield None
        else:
            yield Meeting(player, rival, count_of(cell))


def _spelled_out(
    table: Table, meetings: list[Meeting | BadRow | None], order: Iterable[int], lines: list[int]
) -> Rows:
    """A round for each decided contest. Those left out keep their numbers, so rows keep theirs."""
    rows, number = Rows(), 1
    kinds = [
        rows.contest(m.winner, m.loser)
        if isinstance(m, Meeting) and m.times and not m.is_draw
        else -1
        for m in meetings
    ]
    for at, line in zip(order, lines, strict=True):
        found = meetings[at]
        times = found.times if isinstance(found, Meeting) else 1
        if (kind := kinds[at]) >= 0 and times == 1:
            rows.rounds.append(kind)
            rows.labels.append(number)
            rows.lines.append(line)
        elif kind >= 0:
            if len(rows.rounds) + times > MOST_CONTESTS:
                raise table.source.error(
                    line, f"the counts pass {MOST_CONTESTS:,}, the most that fit"
                )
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
