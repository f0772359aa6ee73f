"""Doubts that any row may raise, so unused columns are watched as the rows go by."""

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

Check = Callable[[Sequence[str]], str | None]  # of a row: the cause for a warning, if any

_VERDICT_WORDS = {"status", "type", "decision"}
_ID_WORDS = {"id", "uuid", "match", "game", "contest", "bout", "battle", "fight", "sequence", "seq"}


def watch_rows(layout: Layout, unused: list[Column], knows_draws: bool) -> None:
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
    scores = [column for column in unused if column.words & SCORE_WORDS and len(column.words) <= 2]
    if len(scores) != 2:
        return None
    seen = zip(*(map(plain_number, column.cells) for column in scores), strict=True)
    if any(hers is not None and theirs is not None and hers < theirs for hers, theirs in seen):
        return None  # these did not decide it

    def check(cells: Sequence[str]) -> str | None:
        first, second = (cells[column.place].strip() for column in scores)
        if first != second or not is_number(first):
            return None
        columns = (layout.columns["winner"], layout.columns["loser"], *scores)
        flag = columns_flag({role: c.heading for role, c in zip(SCORES, columns, strict=True)})
        return f"the scores are equal, but the row counts as a win; for a draw, give {flag}"

    return check


def _merged(layout: Layout, unused: list[Column]) -> Check:
    """Whether a round has two firsts and two seconds, and another column tells the pairs apart."""
    when, place = layout.columns["round"], layout.columns["place"]
    leaders: dict[tuple[str, ...], list[Sequence[str]]] = {}

    def check(cells: Sequence[str]) -> str | None:
        if (number := cells[place.place].strip()) not in ("1", "2"):
            return None
        label = tuple(cells[at] for at in when.places)
        if len(rows := leaders.setdefault((number, *label), [])) == 2:
            return None
        rows.append(cells)
        pairs = [leaders.get((each, *label), []) for each in "12"]
        for column in unused if len(pairs[0]) == len(pairs[1]) == 2 else ():
            firsts, seconds = ({row[column.place] for row in pair} for pair in pairs)
            if column.heading and len(firsts) == 2 and firsts == seconds:
                both = sorted([when, column], key=lambda each: each.place)
                flag = columns_flag(other_headings(layout.columns | {"round": joined(*both)}))
                cause = f"one race seems to be several, which {brief(column.heading)} tells apart"
                return f"{cause}; if so, give {flag}"
        return None

    return check


def _homonyms(layout: Layout, unused: list[Column]) -> Check | None:
    """Where the sides have ids beside their names, whether two players share a name."""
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
    """Passes the rows on, and warns of the first that the check has something to say about."""
    for line, cells in rows:
        yield line, cells
        if len(cells) >= width and (cause := check(cells)):
            source.warn(line, cause)
            break
    yield from rows


def _watch_ids(source: Source, rows: Iterator[Row], key: Column) -> Iterator[Row]:
    """An id that many rows share, such as a match that several judges rate, may well repeat."""
    ids: dict[str, int] = {}
    whole: set[int] = set()
    repeats, copies = [], []
    for line, cells in rows:
        yield line, cells
        if key.place < len(cells) and (name := cells[key.place].strip()):
            content = hash(tuple(cells))
            if ids.setdefault(name, line) != line:
                repeats.append((line, name))
                copies += [(line, name)] * (content in whole)
            whole.add(content)
    if found := repeats if len(repeats) * 10 <= len(ids) else copies:
        line, name = found[0]
        count = f"{counted(len(found), 'row')} repeat{'s' * (len(found) == 1)} an id"
        first = f"{brief(key.heading)} {brief(name)} is also in {source.noun} {ids[name]}"
        source.warn(line, f"{count} ({first}), and each counts as a contest of its own")
