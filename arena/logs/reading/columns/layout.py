"""Decides a table's shape, and which of its columns has each role."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations

from arena.logs.reading.columns import guessing, shapes
from arena.logs.reading.columns.cells import BadRow, count_of, drawn, folded, won_of, words_in_order
from arena.logs.reading.columns.guessing import guesses, has_firsts, is_number, mostly
from arena.logs.reading.columns.shapes import Shape, columns_flag, fitting, headings_of
from arena.logs.reading.files.table import NEVER_CALCULATED, Column, Table, joined
from arena.support import InputError, brief, listed, unknown_name

_MOST_HEADINGS_SHOWN = 60

_RESULTS = {"winner", "loser"}
_COUNTERPARTS = (*guessing.OPPOSITES, _RESULTS, {"w", "l"})
_TEAM_WORDS = guessing.NAMING_WORDS.union({"p", "t"}, *_COUNTERPARTS)
_MOST_COLUMNS = 60


@dataclass(frozen=True, slots=True)
class Layout:
    """A table with its shape, and the column for each role."""

    table: Table
    shape: Shape
    columns: dict[str, Column]  # the shape's roles in order, then any optional roles
    is_reversed: bool = False  # Whether the user reversed the order of its places, scores or turns.

    @property
    def ordering(self) -> dict[str, Column]:
        """The columns that put people in order, by role."""
        return {role: column for role, column in self.columns.items() if role in shapes.ORDERING}

    @property
    def lowest_first(self) -> bool:
        """Whether the lowest number in those columns wins, or chooses first."""
        return self.ordering.keys().isdisjoint({"place", "turn"}) == self.is_reversed

    @property
    def is_one_round(self) -> bool:
        """Whether its shape has rounds, but no column labels them."""
        return self.columns.get("round") is self.table.one_round

    @property
    def unused(self) -> list[Column]:
        """The table's columns that have no role."""
        read = {place for column in self.columns.values() for place in column.places}
        return [column for column in self.table.columns if column.place not in read]


def lay_out(table: Table, mapped: Mapping[str, str], by_items: bool | None) -> Layout:
    """Find the table's layout, or raise an error that suggests a `--columns` flag.

    `mapped` is the user's `--columns`. `by_items` is whether her other flags require a log that
    shows items, or None if they do not say.
    """
    layout = _by_headings(table, mapped, by_items)
    if layout is None and not mapped and (names := guessing.names_column(table)):
        return Layout(table, shapes.MATRIX, {"names": names})
    layout = layout or _guessed(table, mapped, by_items)
    if layout.shape in shapes.PAIRED:
        optional = _optional(table, mapped, list(layout.columns.values()))
        layout = Layout(table, layout.shape, layout.columns | optional)
    elif layout.shape == shapes.ITEMS and mapped.get("turn"):
        turn = column_for(table, "turn", mapped)
        layout = replace(layout, columns=layout.columns | {"turn": turn})
    # A column was found under another heading than was mapped only if a minus sign came first.
    signs = {role in mapped and not table.find(mapped[role]) for role in layout.ordering}
    if len(signs) > 1:
        raise InputError("--columns needs a minus sign for both score_a and score_b, or neither")
    if True in signs:
        return replace(layout, is_reversed=True)
    return _with_points_checked(layout) if layout.shape == shapes.PLACES else layout


def _by_headings(table: Table, mapped: Mapping[str, str], by_items: bool | None) -> Layout | None:
    """Return the layout whose roles are all headings or mapped to headings, if there is one."""
    # An unmapped `score` column may stand beside a better result, so it is left to a guess.
    known = [shapes.POINTS] if "score" in mapped else shapes.HEADED
    fits = fitting(known, mapped, [column.heading for column in table.columns])
    if not fits:
        return None
    if shapes.ITEMS in fits and (claims := _claims(table, mapped, by_items)):
        return claims
    shape = _chosen(table, fits, mapped, by_items)
    return Layout(table, shape, {role: column_for(table, role, mapped) for role in shape})


def _claims(table: Table, mapped: Mapping[str, str], by_items: bool | None) -> Layout | None:
    """Return the layout of a table of items, if a further column says which were not received."""
    if mapped.get("won") == "":
        return None
    when, buyer, item = (column_for(table, role, mapped) for role in shapes.ITEMS)
    if "won" in mapped:
        results = [column_for(table, "won", mapped)]
    else:
        words = guessing.RESULT_WORDS | {"won"}
        results = [column for column in table.columns if column.words and column.words <= words]
    for won in results:
        if not mostly(won, lambda cell: won_of(cell) is not None):
            continue
        if ("won" in mapped and "item" in mapped) or guessing.are_claims(when, item, won):
            wishes = set(zip(buyer.cells, item.cells, strict=True))
            is_single_minded = len(wishes) == len(set(buyer.cells))
            asks_for_wins = by_items is False or "won" in mapped
            if is_single_minded and asks_for_wins and "item" not in mapped:
                return None  # Each buyer always wants the same item, so who won says it all.
            columns = {"round": when, "buyer": buyer, "item": item, "won": won}
            return Layout(table, shapes.CLAIMS, columns)
    return None


def _guessed(table: Table, mapped: Mapping[str, str], by_items: bool | None) -> Layout:
    roles = [role for role in mapped if role not in shapes.EXTRA_ROLES]
    given = {role: column_for(table, role, mapped) for role in roles if mapped[role]}
    if not given and (team := team_columns(table.columns)):
        headings = listed(brief(column.heading) for column in team)
        cause = f"{headings} seem to name two players on each side, and teams are not supported"
        advice = "to rank each team as one player, give each side a single column"
        raise table.source.error(table.line, f"{cause}; {advice}")
    if mapped.get("round") == "":
        given["round"] = table.one_round
    turn = column_for(table, "turn", mapped) if mapped.get("turn") else None
    guess = next(guesses([c for c in table.columns if c is not turn], given), None)
    if guess and not guess.condition:
        return Layout(table, guess.shape, guess.roles)
    if "round" not in mapped and (single := _by_headings(table, {**mapped, "round": ""}, by_items)):
        if not any(_may_label_rounds(column) for column in single.unused if column is not turn):
            return single
        if guess is None:
            named, absent = (columns_flag({**mapped, "round": each}) for each in ("HEADING", ""))
            raise no_shape(table, (), f"name the round with {named}, or for one round try {absent}")
    if guess is None:
        raise no_shape(table, shapes.HEADED, _open_advice(table, mapped))
    flag = columns_flag({**other_headings(guess.roles), **mapped})
    raise no_shape(table, (), f"if {guess.condition}, try {flag}")


def _may_label_rounds(column: Column) -> bool:
    """A column that has another value in every row, such as an id, cannot group the rows."""
    return bool(column.values) and len(set(column.cells)) < len(column.cells)


def _with_points_checked(layout: Layout) -> Layout:
    """Catch a column of scores that was mapped as `place`, which would reverse the order."""
    when, buyer, place = layout.columns.values()
    if not place.words & guessing.SCORE_WORDS or has_firsts(when, place):
        return layout
    heading, flag = brief(place.heading), columns_flag({"score": place.heading})
    if not place.words & {"points", "pts"}:  # In golf, the lowest score does win.
        cause = f"the lowest {heading} is taken to win; if the highest does, give {flag}"
        layout.table.source.warn(None, cause)
        return layout
    cause = f"{heading} holds points and not places, so it is read as with {flag}"
    reverse = columns_flag({"score": f"-{place.heading}"})
    layout.table.source.warn(None, f"{cause}; if the fewest points win, give {reverse}")
    return Layout(layout.table, shapes.POINTS, {"round": when, "buyer": buyer, "score": place})


def column_for(table: Table, role: str, mapped: Mapping[str, str]) -> Column:
    """Return the column for a role: the one that the user mapped, or else the one so headed."""
    if role == "round" and mapped.get(role) == "":
        return table.one_round
    found = []
    for heading in headings_of(role, mapped, {folded(c.heading) for c in table.columns}):
        if not (column := table.find(heading)):
            known = [column.heading[:40] for column in table.columns if column.heading]
            cause = f"--columns {role}: {unknown_name('heading', heading, known)}"
            raise table.source.error(table.line, cause)
        found.append(column)
    return joined(*found, role=role) if len(found) > 1 else found[0]


def other_headings(columns: Mapping[str, Column]) -> dict[str, str]:
    """Return the `--columns` mapping that selects these columns, without the needless pairs."""
    return {role: c.heading for role, c in columns.items() if folded(c.heading) != role}


def no_shape(table: Table, expected: Sequence[Shape], advice: str) -> InputError:
    """Build the error for a table whose headings fit none of the shapes."""
    if table.has_uncalculated:
        return table.source.error(None, NEVER_CALCULATED)
    headings = (brief(column.heading) for column in table.columns if column.heading)
    found = listed(headings, most=_MOST_HEADINGS_SHOWN) or "(none)"
    known = f"; expected {' or '.join(map(','.join, expected))}" if expected else ""
    return table.source.error(table.line, f"no shape has the headings {found}{known}; {advice}")


def _chosen(
    table: Table, fits: list[Shape], mapped: Mapping[str, str], by_items: bool | None
) -> Shape:
    """Choose among several shapes that fit the headings, or raise an error if it is unclear."""
    most = max(len(mapped.keys() & shape) for shape in fits)
    fits = [shape for shape in fits if len(mapped.keys() & shape) == most]
    # These shapes state the result directly, so they go before places and scores.
    direct = (shapes.WINS, shapes.ITEMS, shapes.CONTESTS)
    fits = [shape for shape in fits if shape in direct] or fits[:1]
    if by_items is not None:
        fits = [shape for shape in fits if (shape == shapes.ITEMS) == by_items] or fits
    if len(fits) > 1:
        both = " and as ".join(",".join(shape) for shape in fits)
        advice = f"choose with --game, or as in --columns {fits[0][-1]}={fits[0][-1]}"
        raise table.source.error(table.line, f"it can be read as {both}; {advice}")
    return fits[0]


def _optional(table: Table, mapped: Mapping[str, str], used: list[Column]) -> dict[str, Column]:
    """Find the `count` and `draw` columns of a log of contests.

    A column that the user did not map must also have suitable cells, since `draw` may mean a
    tournament's bracket.
    """
    found: dict[str, Column] = {}
    parsers: list[Callable[[str], object]] = [count_of, drawn]
    for (role, headings), parse in zip(shapes.OPTIONAL.items(), parsers, strict=True):
        if role in mapped:
            if mapped[role]:  # An empty heading says that the log has no such column.
                found[role] = column_for(table, role, mapped)
            continue
        for column in filter(None, map(table.find, headings)):
            parsed = 0
            for cell in column.cells:
                with suppress(BadRow):
                    parse(cell)
                    parsed += 1
            if column not in used and (2 * parsed >= len(column.cells) or column.is_uncalculated):
                found.setdefault(role, column)
    return found


def _open_advice(table: Table, mapped: Mapping[str, str]) -> str:
    """Return the advice for a table about which nothing could be guessed."""
    if not any(column.cells for column in table.columns):
        return "and there are no rounds under them"
    if pair := guessing.likely_sides(table.columns):
        sides = {"a": pair[0].heading, "b": pair[1].heading}
        flag = columns_flag(sides | {"score_a": "HEADING", "score_b": "HEADING"})
        return f"for contests try {flag}, or winner=HEADING in place of the scores"
    example = "round=HEADING,buyer=HEADING,won=HEADING"
    return f"map {'the rest' if mapped else 'yours'} to one, as in --columns {example}"


def team_columns(columns: Sequence[Column]) -> list[Column]:
    """Return four columns that name two players on each of two sides, or nothing.

    Their headings differ in just two words, one for the side and one for the member, as in
    `winner1`, `winner2`, `loser1` and `loser2`.
    """
    players = {
        words_in_order(column.heading): column
        for column in columns[:_MOST_COLUMNS]
        if column.words <= _TEAM_WORDS and column.values
        if column.words & _RESULTS or not mostly(column, is_number)  # W1 and L1 are often scores.
    }
    for first, last in combinations(players, 2):
        if len(first) != len(last):
            continue
        differing = [at for at in range(len(first)) if first[at] != last[at]]
        if len(differing) == 2 and all({first[at], last[at]} in _COUNTERPARTS for at in differing):
            between = [(*first[:at], last[at], *first[at + 1 :]) for at in differing]
            if all(words in players for words in between):
                four = [players[words] for words in (first, *between, last)]
                return sorted(four, key=lambda column: column.place)
    return []
