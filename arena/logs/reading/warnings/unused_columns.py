"""Checks the unused columns of every row, as it is read, for signs of a misreading."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache

from arena.logs.amounts import plain_number
from arena.logs.reading.columns.cells import is_draw
from arena.logs.reading.columns.clues import FILLERS, RESULT_WORDS, SCORE_WORDS, is_number, mostly
from arena.logs.reading.columns.layout import Layout, other_headings
from arena.logs.reading.columns.shapes import CONTESTS, PAIRED, PLACES, SCORES, columns_flag
from arena.logs.reading.files.source import Row, Source
from arena.logs.reading.files.table import Column, joined
from arena.support.errors import brief
from arena.support.text import counted

Check = Callable[[Sequence[str]], str | None]  # takes a row, and returns a warning or None

_VERDICT_WORDS = {"status", "type", "decision"}
_ID_WORDS = {"id", "uuid", "match", "game", "contest", "bout", "battle", "fight", "sequence", "seq"}


def watch_rows(layout: Layout, unused: list[Column], knows_draws: bool) -> None:
    """Wrap the table's body, so that reading it also runs the checks that suit its shape."""
    table, shape = layout.table, layout.shape
    checks = [_homonyms(layout, unused)] if shape in PAIRED else []
    if shape == PLACES and unused:
        checks.append(_merged(layout, unused))
    if shape == CONTESTS and not knows_draws:
        checks += [_draw_words(unused), _equal_scores(layout, unused)]
    for check in filter(None, checks):
        table.body = _watch(table.source, table.body, len(table.columns), check)
    if shape in PAIRED and (key := next(filter(_is_id, unused), None)):
        table.body = _watch_ids(table.source, table.body, key)


def _is_id(column: Column) -> bool:
    words = column.words - FILLERS
    return bool(words) and words <= _ID_WORDS and mostly(column, re.compile(r"\d").search)


def _draw_words(unused: list[Column]) -> Check | None:
    """Return a check for a row that counts as a win, although an unused column says "draw"."""
    results = [column for column in unused if column.words & (RESULT_WORDS | _VERDICT_WORDS)]
    says_draw = lru_cache(maxsize=1024)(is_draw)

    def check(cells: Sequence[str]) -> str | None:
        for column in results:
            if says_draw(cell := cells[column.place]):
                cause = f"{brief(column.heading)} says {brief(cell)}, but the row counts as a win"
                return f"{cause}; {columns_flag({'draw': column.heading})} leaves draws out"
        return None

    return check if results else None


def _equal_scores(layout: Layout, unused: list[Column]) -> Check | None:
    """Return a check for a row that counts as a win, although its unused scores are equal."""
    scores = [column for column in unused if column.words & SCORE_WORDS and len(column.words) <= 2]
    if len(scores) != 2:
        return None
    seen = zip(*(map(plain_number, column.cells) for column in scores), strict=True)
    if any(hers is not None and theirs is not None and hers < theirs for hers, theirs in seen):
        return None  # A winner has the lower score, so these scores do not decide contests.

    def check(cells: Sequence[str]) -> str | None:
        first, second = (cells[column.place].strip() for column in scores)
        if first != second or not is_number(first):
            return None
        columns = (layout.columns["winner"], layout.columns["loser"], *scores)
        flag = columns_flag({role: c.heading for role, c in zip(SCORES, columns, strict=True)})
        return f"the scores are equal, but the row counts as a win; for a draw, give {flag}"

    return check


def _merged(layout: Layout, unused: list[Column]) -> Check:
    """Return a check for several races read as one.

    The sign is a round with two firsts and two seconds, which another column tells apart.
    """
    when, place = layout.columns["round"], layout.columns["place"]
    leaders: dict[tuple[str, ...], list[Sequence[str]]] = {}

    def check(cells: Sequence[str]) -> str | None:
        number = cells[place.place].strip()
        if number not in ("1", "2"):
            return None
        label = tuple(cells[at] for at in when.places)
        rows = leaders.setdefault((number, *label), [])
        if len(rows) == 2:
            return None
        rows.append(cells)
        pairs = [leaders.get((each, *label), []) for each in "12"]
        if len(pairs[0]) != 2 or len(pairs[1]) != 2:
            return None
        for column in unused:
            firsts, seconds = ({row[column.place] for row in pair} for pair in pairs)
            if column.heading and len(firsts) == 2 and firsts == seconds:
                both = sorted([when, column], key=lambda each: each.place)
                flag = columns_flag(other_headings(layout.columns | {"round": joined(*both)}))
                cause = f"one race seems to be several, which {brief(column.heading)} tells apart"
                return f"{cause}; if so, give {flag}"
        return None

    return check


def _homonyms(layout: Layout, unused: list[Column]) -> Check | None:
    """Return a check for two players with one name, if the sides have ids beside their names."""
    sides = dict(list(layout.columns.items())[:2])
    ids = {
        role: column
        for role, side in sides.items()
        for column in unused
        if column.words == side.words - {"name"} | {"id"}
    }
    known: dict[str, str] = {}

    def check(cells: Sequence[str]) -> str | None:
        for role, column in ids.items():
            name, key = cells[sides[role].place].strip(), cells[column.place].strip()
            if name and key and known.setdefault(name, key) != key:
                flag = columns_flag({role: column.heading for role, column in ids.items()})
                return f"{brief(name)} has two ids, but is taken for one player; or give {flag}"
        return None

    return check if len(ids) == 2 else None


def _watch(source: Source, rows: Iterator[Row], width: int, check: Check) -> Iterator[Row]:
    """Yield the rows unchanged, and warn of the first one that fails the check."""
    for line, cells in rows:
        yield line, cells
        if len(cells) >= width and (cause := check(cells)):
            source.warn(line, cause)
            break
    yield from rows


def _watch_ids(source: Source, rows: Iterator[Row], key: Column) -> Iterator[Row]:
    """Yield the rows unchanged, and then warn of repeated ids.

    If many ids repeat, as when several judges rate each match, that is taken to be intended. Then
    only rows that are exact copies get the warning.
    """
    ids: dict[str, int] = {}
    whole: set[int] = set()
    repeats, copies = [], []
    for line, cells in rows:
        yield line, cells
        if key.place < len(cells) and (name := cells[key.place].strip()):
            content = hash(tuple(cells))
            if ids.setdefault(name, line) != line:
                repeats.append((line, name))
                if content in whole:
                    copies.append((line, name))
            whole.add(content)
    found = repeats if len(repeats) * 10 <= len(ids) else copies
    if found:
        line, name = found[0]
        verb = "repeats" if len(found) == 1 else "repeat"
        count = f"{counted(len(found), 'row')} {verb} an id"
        first = f"{brief(key.heading)} {brief(name)} is also in {source.noun} {ids[name]}"
        source.warn(line, f"{count} ({first}), and each counts as a contest of its own")
