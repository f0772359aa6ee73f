"""Warns of columns and names that were read literally or left unused, perhaps wrongly."""

import re
import shlex
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence, Set
from functools import lru_cache

from arena.logs.amounts import plain_number
from arena.logs.reading.columns import guessing, shapes
from arena.logs.reading.columns.cells import folded, is_draw, is_missing, tidy, truth_of
from arena.logs.reading.columns.guessing import RESULT_WORDS, SCORE_WORDS, is_number, mostly
from arena.logs.reading.columns.layout import Layout, other_headings
from arena.logs.reading.columns.shapes import CONTESTS, ITEMS, PAIRED, columns_flag
from arena.logs.reading.files.table import Body, Column, Source, joined
from arena.support import brief, counted, listed

RowCheck = Callable[[Sequence[str]], str | None]  # takes a row, and returns a warning or None

_VERDICT_WORDS = {"status", "type", "decision"}
_ID_WORDS = {"id", "uuid", "match", "game", "contest", "bout", "battle", "fight", "sequence", "seq"}

_COUNT_WORDS = {"n", "count", "counts", "freq", "frequency", "times", "weight", "wins", "quantity"}
_COUNT_WORDS |= {"qty", "total", "occurrences", "repeats", "games", "matches", "interactions"}
# These headings suggest a count only in a log of contests. Some are pandas's and Polars's defaults.
_TALLY_WORDS = {"size", "len", "0", "value", "votes", "encounters", "bouts", "fights", "contests"}
_GRANT_WORDS = {"won", "success", "successful", "accepted", "admitted", "approved", "awarded"}
_GRANT_WORDS |= {"granted", "allocated", "assigned", "enrolled", "received", "rejected", "sold"}
_TURN_WORDS = {"turn", "order", "priority", "seniority", "pick", "lottery", "draw", "queue"}
_TURN_WORDS |= {"rank", "position", "pos", "sequence", "seq", "ticket", "prio"}
_DRAW_WORDS = {"draw", "draws", "drawn", "tie", "ties", "tied"}
_NOBODY = {"bye", "unknown", "unk", "tbd", "tba", "nobody", "missing", "total", "(blank)"}
_MOST_VERDICTS = 6  # A column with more values, such as `date_sold`, is not a result.
_ZERO_DECIMALS = re.compile(r"(?<=\d)[.,]0+$")


def _watch_rows(layout: Layout, unused: list[Column], knows_draws: bool) -> None:
    """Wrap the table's body, so that reading it also runs the checks that suit its shape."""
    table, shape = layout.table, layout.shape
    checks = [_homonyms(layout, unused)] if shape in PAIRED else []
    if shape == shapes.PLACES and unused:
        checks.append(_merged(layout, unused))
    if shape == CONTESTS and not knows_draws:
        checks += [_draw_words(unused), _equal_scores(layout, unused)]
    for check in filter(None, checks):
        table.body = _watch(table.source, table.body, len(table.columns), check)
    if shape in PAIRED and (key := next(filter(_is_id, unused), None)):
        table.body = _watch_ids(table.source, table.body, key)


def _is_id(column: Column) -> bool:
    words = column.words - guessing.FILLERS
    return bool(words) and words <= _ID_WORDS and mostly(column, re.compile(r"\d").search)


def _draw_words(unused: list[Column]) -> RowCheck | None:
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


def _equal_scores(layout: Layout, unused: list[Column]) -> RowCheck | None:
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
        roles = zip(shapes.SCORES, columns, strict=True)
        flag = columns_flag({role: column.heading for role, column in roles})
        return f"the scores are equal, but the row counts as a win; for a draw, give {flag}"

    return check


def _merged(layout: Layout, unused: list[Column]) -> RowCheck:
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


def _homonyms(layout: Layout, unused: list[Column]) -> RowCheck | None:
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


def _watch(source: Source, rows: Body, width: int, check: RowCheck) -> Body:
    """Yield the rows unchanged, and warn of the first one that fails the check."""
    for line, cells in rows:
        yield line, cells
        if len(cells) >= width and (cause := check(cells)):
            source.warn(line, cause)
            break
    yield from rows


def _watch_ids(source: Source, rows: Body, key: Column) -> Body:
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


def doubt_columns(layout: Layout, mapped: Mapping[str, str], side_roles: Set[str]) -> None:
    """Warn of unused columns that seem to matter.

    Call this before reading the rows, because some of its checks run as the rows are read.
    `side_roles` are the roles that a file of prices or offers uses.
    """
    table, shape = layout.table, layout.shape
    if shape == shapes.MATRIX:
        return
    warn, used = table.source.warn, layout.columns
    for idle in sorted(mapped.keys() - used.keys() - side_roles):
        # That has a warning of its own.
        is_read_as_score = idle == "place" and shape == shapes.POINTS
        if mapped[idle] and not is_read_as_score:
            warn(None, f"--columns {idle} is ignored: a log of {','.join(shape)} has no use for it")
    unused = layout.unused
    for column in unused:
        name = f"its column {brief(column.heading)} is ignored"
        if shape == ITEMS and folded(column.heading) == "price" and "price" not in side_roles:
            warn(None, f"{name}; prices come from --prices FILE")
        elif shape == ITEMS and "won" not in mapped and _may_withhold(column, used["item"]):
            flag = columns_flag({"item": used["item"].heading, "won": column.heading})
            cure = f"if it says whose claim won, write won or lost in it and give {flag}"
            warn(None, f"{name}, and every item counts as received; {cure}")
        elif shape == ITEMS and "turn" not in mapped and _looks_like_turns(column, layout):
            flag = columns_flag({"turn": column.heading})
            cure = f"if it is the order of choosing, lowest first, give {flag}"
            warn(None, f"{name}; {cure} (if not, --columns turn=)")
        elif (role := _look(column, shape in PAIRED)) and role not in mapped and role not in used:
            if shape in PAIRED:
                meaning = "says how often" if role == "count" else "marks draws"
                flag = columns_flag({role: column.heading})
                warn(None, f"{name}; if it {meaning}, give {flag} (if not, --columns {role}=)")
            else:
                warn(None, f"{name}, as only contests have a {role}; --columns {role}= says so")
    if shape == ITEMS and used["item"].words & guessing.PLACE_WORDS and "item" in mapped:
        flag = columns_flag({"place": used["item"].heading})
        warn(None, f"{brief(used['item'].heading)} is taken for items; for a race, give {flag}")
    if shape == CONTESTS and not mapped.keys() & shape:
        _doubt_custom(layout)
    if shape in (CONTESTS, shapes.SCORES):
        _doubt_result(layout, unused)
    if shape == shapes.PLACES and not mapped.get("place"):
        _doubt_race(layout, unused)
    _watch_rows(layout, unused, knows_draws="draw" in (*mapped, *used))


def _look(column: Column, is_paired: bool) -> str | None:
    """Return `count` or `draw` if the column seems to have that role, and otherwise None."""
    words = column.words - guessing.FILLERS
    if words and words <= _DRAW_WORDS:
        return "draw" if any(truth_of(cell) is not False for cell in column.values) else None
    counting = _COUNT_WORDS | _TALLY_WORDS if is_paired else _COUNT_WORDS
    # A column headed `n°` numbers the rows, and does not count them.
    is_count = bool(words) and words <= counting and "°" not in column.heading
    return "count" if is_count and mostly(column, is_number) else None


def _looks_like_turns(column: Column, layout: Layout) -> bool:
    """Whether a column is headed like an order, and numbers the buyers of a round differently."""
    if not column.words & _TURN_WORDS or "id" in column.words or not mostly(column, is_number):
        return False
    rounds, buyers = layout.columns["round"].cells, layout.columns["buyer"].cells
    numbered = {row for row in zip(rounds, column.cells, buyers, strict=True) if row[1]}
    turns = {(label, cell) for label, cell, _ in numbered}
    return len(turns) >= guessing.NEARLY_ALL * len(numbered)


def _may_withhold(column: Column, items: Column) -> bool:
    """Whether a column looks like a result, and differs among the rows that name an item."""
    if not column.words & (RESULT_WORDS | _GRANT_WORDS | {"status", "decision"}):
        return False
    cells = zip(column.cells, items.cells, strict=True)
    return 1 < len({cell for cell, item in cells if item in items.values}) <= _MOST_VERDICTS


def _doubt_race(layout: Layout, unused: list[Column]) -> None:
    """Warn if a table is read as races, although it has a `won` or an `item` column."""
    for column in filter(guessing.says_outright, unused):
        race = other_headings(layout.columns) | {"place": layout.columns["place"].heading}
        flag = columns_flag({role: each for role, each in race.items() if role != "place"})
        cause = f"its column {brief(column.heading)} is ignored; if that is the result, give {flag}"
        layout.table.source.warn(None, f"{cause} (if not, {columns_flag(race)})")


def _doubt_custom(layout: Layout) -> None:
    """Warn if the winner was chosen by the convention that the one who acts wins."""
    winner, loser, *_ = layout.columns.values()
    if guessing.acts_on(winner, loser):
        cause = f"{brief(winner.heading)} is taken to have beaten {brief(loser.heading)}"
        flag = columns_flag({"winner": loser.heading, "loser": winner.heading})
        layout.table.source.warn(None, f"{cause}; for the reverse, give {flag}")


def _doubt_result(layout: Layout, unused: list[Column]) -> None:
    """Warn if an unused column seems to say which of the two sides won."""
    first, second, *_ = layout.columns.values()
    if layout.shape == CONTESTS and first.words & guessing.WINNING:
        return
    for guess in guessing.guesses([first, second, *unused], {"a": first, "b": second}):
        *_, result = guess.columns
        is_said = guess.shape == shapes.SIDES and result.words & RESULT_WORDS
        is_said = is_said or (
            guess.shape == shapes.SCORES and result.words & guessing.DECIDING_WORDS
        )
        if is_said or (layout.shape == CONTESTS and guessing.are_opposite(first, second)):
            break
    else:
        return
    flag = columns_flag({role: column.heading for role, column in guess.roles.items()})
    cause = f"its column {brief(result.heading)} is ignored; if it decides who won, give {flag}"
    layout.table.source.warn(None, cause)


def doubt_names(source: Source, names: Iterable[str], noun: str) -> None:
    """Warn of names that differ so little, as `Ann` and `ann` do, that they may be the same."""
    spellings: dict[str, str] = {}
    twins = []
    for name in names:
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".,;")
        if (other := spellings.setdefault(_ZERO_DECIMALS.sub("", plain), name)) != name:
            twins.append(f"{brief(other)} and {brief(name)}")
    for pair in twins[:5]:
        source.warn(None, f"{pair} are taken for two {noun}")
    if len(twins) > 5:
        source.warn(None, f"so are {counted(len(twins) - 5, 'more such pair')}")


def doubt_placeholders(layout: Layout, buyers: Collection[str], items: Collection[str]) -> None:
    """Warn of names that may stand for nobody, such as `BYE`, or for a result, such as `draw`."""
    source = layout.table.source
    for names, noun, effect in (
        (buyers, "a player", "leaves those rows out"),
        (items, "an item", "reads that as nothing"),
    ):
        if odd := sorted(filter(_is_placeholder, names)):
            each = _taken_for(odd, noun)
            source.warn(None, f"{each}; --missing {shlex.quote(','.join(odd[:20]))} {effect}")
    if layout.shape == CONTESTS:
        headings = {tidy(c.heading) for c in layout.table.columns if len(c.heading) > 1}
        if odd := sorted(name for name in buyers if is_draw(name) or name in headings):
            each = _taken_for(odd, "a player")
            flag = "--columns a=HEADING,b=HEADING,winner=HEADING"
            source.warn(None, f"{each}; where a column names a side or a draw, give {flag}")


def _taken_for(names: list[str], noun: str) -> str:
    verb = "are each" if len(names) > 1 else "is"
    return f"{listed(map(brief, names))} {verb} taken for {noun}"


def _is_placeholder(name: str) -> bool:
    return is_missing(name) or name.casefold() in _NOBODY or not name.strip("?-_.*")
