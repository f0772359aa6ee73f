"""Warns of what was read as it stands, but looks as if something else were meant."""

from __future__ import annotations

import re
import shlex
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache

from arena.logs.amounts import plain_number
from arena.logs.reading.cells import folded, is_draw, is_missing, tidy, truth_of
from arena.logs.reading.guessing import (
    PLACE_WORDS,
    RESULT_WORDS,
    SCORE_WORDS,
    WINNING,
    acts_on,
    are_opposite,
    guesses,
    is_number,
    mostly,
)
from arena.logs.reading.layout import Layout
from arena.logs.reading.shapes import CONTESTS, ITEMS, MATRIX, PAIRED, SCORES, SIDES, columns_flag
from arena.logs.reading.source import Row, Source
from arena.logs.reading.table import Column
from arena.support.errors import brief
from arena.support.text import counted, listed

Check = Callable[[Sequence[str]], str | None]  # of a row: the cause for a warning, if any

_VERDICT_WORDS = {"status", "type", "decision"}
_COUNT_WORDS = {"n", "count", "counts", "freq", "frequency", "times", "weight", "wins", "quantity"}
_COUNT_WORDS |= {"qty", "total", "occurrences", "repeats", "games", "matches", "interactions"}
_DRAW_WORDS = {"draw", "draws", "drawn", "tie", "ties", "tied"}
_FILLERS = {"num", "number", "no", "nr", "of", "is", "was", "flag"}
_ID_WORDS = {"id", "uuid", "match", "game", "contest", "bout", "battle", "fight", "sequence", "seq"}
_NOBODY = {"bye", "unknown", "unk", "tbd", "tba", "nobody", "missing", "total", "(blank)"}
_ZERO_DECIMALS = re.compile(r"(?<=\d)[.,]0+$")


def doubt_columns(layout: Layout, mapped: Mapping[str, str], has_prices: bool) -> None:
    """To be called before the rows are read: it has some columns watched as they go by."""
    table, shape = layout.table, layout.shape
    if shape == MATRIX:
        return
    warn, used = table.source.warn, layout.columns
    for idle in sorted(mapped.keys() - used.keys() - ({"price"} if has_prices else set())):
        if mapped[idle]:
            warn(None, f"--columns {idle} is ignored: a log of {','.join(shape)} has no use for it")
    unused = [column for column in table.columns if column not in used.values()]
    for column in unused:
        name = f"its column {brief(column.heading)} is ignored"
        if shape == ITEMS and folded(column.heading) == "price" and not has_prices:
            warn(None, f"{name}; prices come from --prices FILE")
        elif (role := _look(column)) and role not in mapped and role not in used:
            if shape in PAIRED:
                meaning = "says how often" if role == "count" else "marks draws"
                flag = columns_flag({role: column.heading})
                warn(None, f"{name}; if it {meaning}, give {flag} (if not, --columns {role}=)")
            else:
                warn(None, f"{name}, as only contests have a {role}; --columns {role}= says so")
    if shape == ITEMS and used["item"].words & PLACE_WORDS and "item" in mapped:
        flag = columns_flag({"place": used["item"].heading})
        warn(None, f"{brief(used['item'].heading)} is taken for items; for a race, give {flag}")
    if shape == CONTESTS and not mapped.keys() & shape:
        _doubt_custom(layout)
    if shape in (CONTESTS, SCORES):
        _doubt_result(layout, unused)
    if shape not in PAIRED:
        return
    checks = [_homonyms(layout, unused)]
    if shape == CONTESTS and "draw" not in (*mapped, *used):
        checks += [_draw_words(unused), _equal_scores(layout, unused)]
    for check in filter(None, checks):
        table.body = _watch(table.source, table.body, len(table.columns), check)
    if key := next(filter(_is_id, unused), None):
        table.body = _watch_ids(table.source, table.body, key)


def _look(column: Column) -> str | None:
    """The optional role that a column looks made for."""
    words = column.words - _FILLERS
    if words and words <= _DRAW_WORDS:
        return "draw" if any(truth_of(cell) is not False for cell in column.values) else None
    is_count = bool(words) and words <= _COUNT_WORDS and "°" not in column.heading  # n° numbers
    return "count" if is_count and mostly(column, is_number) else None


def _doubt_custom(layout: Layout) -> None:
    winner, loser, *_ = layout.columns.values()
    if acts_on(winner, loser):
        cause = f"{brief(winner.heading)} is taken to have beaten {brief(loser.heading)}"
        flag = columns_flag({"winner": loser.heading, "loser": winner.heading})
        layout.table.source.warn(None, f"{cause}; for the reverse, give {flag}")


def _doubt_result(layout: Layout, unused: list[Column]) -> None:
    """Two sides may have been mapped as winner and loser, while another column has the result."""
    first, second, *_ = layout.columns.values()
    if layout.shape == CONTESTS and first.words & WINNING:
        return
    for guess in guesses([first, second, *unused], {"a": first, "b": second}):
        *_, result = guess.columns
        is_said = guess.shape == SIDES and result.words & RESULT_WORDS
        if is_said or (layout.shape == CONTESTS and are_opposite(first, second)):
            break
    else:
        return
    flag = columns_flag(
        {role: c.heading for role, c in zip(guess.shape, guess.columns, strict=True)}
    )
    cause = f"its column {brief(result.heading)} is ignored; if it decides who won, give {flag}"
    layout.table.source.warn(None, cause)


def _is_id(column: Column) -> bool:
    words = column.words - _FILLERS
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


def doubt_names(source: Source, names: Iterable[str], noun: str) -> None:
    """Of names that may be one."""
    spellings: dict[str, str] = {}
    twins = []
    for name in names:
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".,;")
        if (other := spellings.setdefault(_ZERO_DECIMALS.sub("", plain), name)) != name:
            twins.append(f"{brief(other)} and {brief(name)}")
    for pair in twins[:5]:
        source.warn(None, f"{pair} are taken for two {noun}")
    if twins[5:]:
        source.warn(None, f"so are {counted(len(twins) - 5, 'more such pair')}")


def doubt_placeholders(layout: Layout, buyers: Collection[str], items: Collection[str]) -> None:
    """Of names that may stand for nobody, or for a result."""
    source = layout.table.source
    for names, noun, effect in (
        (buyers, "a player", "leaves those rows out"),
        (items, "an item", "reads that as nothing"),
    ):
        if odd := sorted(filter(_is_placeholder, names)):
            each = f"{listed(map(brief, odd))} {'are each' if odd[1:] else 'is'} taken for {noun}"
            source.warn(None, f"{each}; --missing {shlex.quote(','.join(odd[:20]))} {effect}")
    if layout.shape == CONTESTS:
        headings = {tidy(column.heading) for column in layout.table.columns if column.heading[1:]}
        if odd := sorted(name for name in buyers if is_draw(name) or name in headings):
            each = f"{listed(map(brief, odd))} {'are each' if odd[1:] else 'is'} taken for a player"
            flag = "--columns a=HEADING,b=HEADING,winner=HEADING"
            source.warn(None, f"{each}; where a column names a side or a draw, give {flag}")


def _is_placeholder(name: str) -> bool:
    return is_missing(name) or name.casefold() in _NOBODY or not name.strip("?-_.*")
