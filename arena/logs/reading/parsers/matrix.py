"""Parses a square matrix that counts how often each player beat each other.

As in a chess crosstable, half a point for each of two players is a draw between them.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Container, Iterator, Mapping

from arena.logs.amounts import plain_number
from arena.logs.reading.columns.cells import folded, is_missing, tidy, words_of
from arena.logs.reading.columns.clues import is_number, mostly
from arena.logs.reading.files.table import Column, Table
from arena.logs.reading.parsers.contests import ContestRow, contests_as_rounds, count_of
from arena.logs.reading.parsers.rows import BadRow, Rows
from arena.support.errors import brief
from arena.support.text import listed

Scores = dict[str, tuple[int, dict[str, str]]]  # each player's line, and her cells by rival

_WITH_HALF = re.compile(r"([0-9]{0,9})(?:[.,]50?| ?½)")


def _is_score(cell: str) -> bool:
    return is_number(cell) or _WITH_HALF.fullmatch(cell) is not None


def names_column(table: Table) -> Column | None:
    """Return the column of players' names if the table is a matrix, and otherwise None.

    In a matrix, one column's cells match the headings of the others, which hold numbers.
    """
    columns = table.columns
    headings = {folded(column.heading) for column in columns}
    if len(columns) > 2 and any(mostly(column, _is_score, 0.5) for column in columns[1:20]):
        for column in (columns[0], columns[1], columns[-1]):  # The first may number the rows.
            names = set(map(folded, column.values))
            is_headed_apart = folded(column.heading) not in names
            if is_headed_apart and 2 * len(names & headings) > max(2, len(names)):
                return column
    return None


def rows_are_losers(table: Table, corner: Column) -> bool:
    """Return whether the rows are labelled as losers, in the corner or in a column before it."""
    labels = [corner.heading, *(cell for c in table.columns[: corner.place] for cell in c.values)]
    return any(folded(each).startswith("loser") and len(words_of(each)) <= 2 for each in labels)


def read_matrix(table: Table, corner: Column, missing: Container[str]) -> Rows:
    others = [column for column in table.columns if column is not corner and column.heading]
    for column in [c for c in others if c.values and not mostly(c, _is_score, 0.01)]:
        if folded(column.heading) not in set(map(folded, corner.values)):
            table.source.warn(None, f"its column {brief(column.heading)} has no counts: ignored")
            others.remove(column)
    names, seen = [column.heading for column in others], Counter[str]()
    spellings = {folded(name): name for name in names} | {name: name for name in names}
    is_reversed = rows_are_losers(table, corner)
    contests, lines = list[ContestRow | BadRow | None](), list[int]()
    scores: Scores = {}
    for line, (first, *cells) in table.rows([corner, *others]):
        player = spellings.get(tidy(first)) or spellings.get(folded(first)) or tidy(first)
        seen[player] += 1
        if not player or seen[player] > 1:
            cause = f"{brief(player)} has a row already" if player else "it has no name"
            table.source.reject(line, cause)
            continue
        results = zip(names, map(tidy, cells), strict=True)
        scores[player] = (
            line,
            {
                rival: cell
                for rival, cell in results
                if cell and cell not in missing and not is_missing(cell)
            },
        )
    for player, (line, results_of_player) in scores.items():
        try:
            found = list(_wins(player, results_of_player, scores, missing))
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
    player: str, cells: Mapping[str, str], scores: Scores, missing: Container[str]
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
        elif half := _WITH_HALF.fullmatch(cell):
            reply = scores[rival][1].get(player) if rival in scores else None
            if reply is not None and not _WITH_HALF.fullmatch(reply):
                has = f"{brief(player)} has {brief(cell)} against {brief(rival)}"
                raise BadRow(f"{has}, who has {brief(reply)}; a draw gives half a point to both")
            yield ContestRow(player, rival, int(half[1] or 0))
            if reply is None or player < rival:  # Both rows show the draw, and it counts once.
                yield ContestRow(player, rival, 1, is_draw=True)
        else:
            yield ContestRow(player, rival, count_of(cell))
