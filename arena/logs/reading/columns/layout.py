"""Decides a table's shape, and which of its columns has each role."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from arena.logs.reading.columns.cells import folded
from arena.logs.reading.columns.guessing import guesses, likely_sides
from arena.logs.reading.columns.shapes import (
    CONTESTS,
    HEADED,
    ITEMS,
    MATRIX,
    OPTIONAL,
    PAIRED,
    WINS,
    Shape,
    columns_flag,
    fitting,
    headings_of,
)
from arena.logs.reading.files.table import Column, Table, joined
from arena.logs.reading.parsers.contests import count_of, drawn
from arena.logs.reading.parsers.matrix import names_column
from arena.logs.reading.parsers.rows import BadRow
from arena.support.errors import InputError, brief, unknown_name
from arena.support.text import listed

_MOST_HEADINGS_SHOWN = 60


@dataclass(frozen=True, slots=True)
class Layout:
    """A table with its shape, and the column for each role."""

    table: Table
    shape: Shape
    columns: dict[str, Column]  # the shape's roles in order, then any optional roles


def lay_out(table: Table, mapped: Mapping[str, str], by_items: bool | None) -> Layout:
    """Find the table's layout, or raise an error that suggests a `--columns` flag.

    `mapped` is the user's `--columns`. `by_items` is whether her other flags require a log that
    shows items, or None if they do not say.
    """
    if shapes := fitting(HEADED, mapped, [column.heading for column in table.columns]):
        shape = _chosen(table, shapes, mapped, by_items)
        columns = {role: column_for(table, role, mapped) for role in shape}
    elif not mapped and (names := names_column(table)):
        return Layout(table, MATRIX, {"names": names})
    else:
        roles = [role for role in mapped if role not in (*OPTIONAL, "price")]
        given = {role: column_for(table, role, mapped) for role in roles}
        guess = next(guesses(table.columns, given), None)
        if guess is None:
            raise no_shape(table, HEADED, _open_advice(table, mapped))
        shape, columns = guess.shape, dict(zip(guess.shape, guess.columns, strict=True))
        if guess.condition:
            flag = columns_flag({**other_headings(columns), **mapped})
            raise no_shape(table, (), f"if {guess.condition}, try {flag}")
    if shape in PAIRED:
        columns |= _optional(table, mapped, list(columns.values()))
    return Layout(table, shape, columns)


def column_for(table: Table, role: str, mapped: Mapping[str, str]) -> Column:
    """Return the column for a role: the one that the user mapped, or else the one so headed."""
    found = []
    for heading in headings_of(role, mapped, {folded(c.heading) for c in table.columns}):
        if not (column := table.find(heading)):
            known = [column.heading[:40] for column in table.columns if column.heading]
            cause = f"--columns {role}: {unknown_name('heading', heading, known)}"
            raise table.source.error(table.line, cause)
        found.append(column)
    return joined(*found) if len(found) > 1 else found[0]


def other_headings(columns: Mapping[str, Column]) -> dict[str, str]:
    """Return the `--columns` mapping that selects these columns, without the needless pairs."""
    return {role: c.heading for role, c in columns.items() if folded(c.heading) != role}


def no_shape(table: Table, shapes: Sequence[Shape], advice: str) -> InputError:
    """Build the error for a table whose headings fit none of the shapes."""
    headings = (brief(column.heading) for column in table.columns if column.heading)
    found = listed(headings, most=_MOST_HEADINGS_SHOWN) or "(none)"
    known = f"; expected {' or '.join(map(','.join, shapes))}" if shapes else ""
    return table.source.error(table.line, f"no shape has the headings {found}{known}; {advice}")


def _chosen(
    table: Table, shapes: list[Shape], mapped: Mapping[str, str], by_items: bool | None
) -> Shape:
    """Choose among several shapes that fit the headings, or raise an error if it is unclear."""
    most = max(len(mapped.keys() & shape) for shape in shapes)
    shapes = [shape for shape in shapes if len(mapped.keys() & shape) == most]
    # These shapes state the result directly, so they go before places and scores.
    shapes = [shape for shape in shapes if shape in (WINS, ITEMS, CONTESTS)] or shapes[:1]
    if by_items is not None:
        shapes = [shape for shape in shapes if (shape == ITEMS) == by_items] or shapes
    if len(shapes) > 1:
        both = " and as ".join(",".join(shape) for shape in shapes)
        advice = f"choose with --game, or as in --columns {shapes[0][-1]}={shapes[0][-1]}"
        raise table.source.error(table.line, f"it can be read as {both}; {advice}")
    return shapes[0]


def _optional(table: Table, mapped: Mapping[str, str], used: list[Column]) -> dict[str, Column]:
    """Find the `count` and `draw` columns of a log of contests.

    A column that the user did not map must also have suitable cells, since `draw` may mean a
    tournament's bracket.
    """
    found: dict[str, Column] = {}
    for (role, headings), parse in zip(OPTIONAL.items(), (count_of, drawn), strict=True):
        if role in mapped:
            if mapped[role]:  # An empty heading says that the log has no such column.
                found[role] = column_for(table, role, mapped)
            continue
        for column in filter(None, map(table.find, headings)):
            parsed = 0
            for cell in column.cells:
                try:
                    parse(cell)
                    parsed += 1
                except BadRow:
                    continue
            if column not in used and 2 * parsed >= len(column.cells):
                found.setdefault(role, column)
    return found


def _open_advice(table: Table, mapped: Mapping[str, str]) -> str:
    """Return the advice for a table about which nothing could be guessed."""
    if not any(column.cells for column in table.columns):
        return "and there are no rounds under them"
    if pair := likely_sides(table.columns):
        sides = {"a": pair[0].heading, "b": pair[1].heading}
        flag = columns_flag(sides | {"score_a": "HEADING", "score_b": "HEADING"})
        return f"for contests try {flag}, or winner=HEADING in place of the scores"
    example = "round=HEADING,buyer=HEADING,won=HEADING"
    return f"map {'the rest' if mapped else 'yours'} to one, as in --columns {example}"
