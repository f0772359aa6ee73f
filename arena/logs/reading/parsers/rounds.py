"""Parses logs that have a row for each buyer in each round, with her win, item or place."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator, Sequence
from functools import cache
from itertools import combinations

from arena.logs.reading.columns.cells import folded, is_missing, tidy, truth_of
from arena.logs.reading.columns.shapes import WINS, Shape
from arena.logs.reading.files.table import Column, Table
from arena.logs.reading.parsers.round_labels import Label, in_order, round_label
from arena.logs.reading.parsers.rows import MOST_CONTESTS, UNNAMED, Rows, Takings
from arena.support.errors import brief
from arena.support.progress import report

_PLACE = re.compile(r"[t=#p]?-? ?([0-9]{1,9})(?:[.,](?:0+|(5)0*))? ?(?:st|nd|rd|th|[.=t])?")
_UNPLACED = {"", "dnf", "dns", "dnq", "dnp", "dsq", "dq", "nc", "ret", "retired", "wd", "cut", "mc"}
_UNPLACED |= {"disqualified", "withdrawn", "did not finish", "did not start", "otl", "lap", "pu"}
_MOST_DIFFERENT_PAIRS = 2_000_000


def read_rounds(
    table: Table, shape: Shape, columns: Sequence[Column], missing: Container[str]
) -> Rows:
    """Parse a table of wins or of items.

    If a row is left out and its buyer may have taken something, her whole round is left out too.
    Otherwise the other buyers' losses would be blamed on the wrong cause.
    """
    rows, source = Rows(), table.source
    rounds: dict[Label, tuple[Takings, list[int]]] = {}
    spoiled: set[Label] = set()

    @cache
    def took_of(cell: str) -> tuple[str, ...] | None:
        """Return what a cell says that the buyer took, or None if it cannot be read."""
        text = tidy(cell)
        if shape != WINS:
            return (text,) if text and text not in missing else ()
        won = truth_of(text)
        if won is None:
            return None
        return UNNAMED if won else ()

    repeats = []
    for line, label, buyer, what in _entries(table, columns, missing, rows):
        took = took_of(what)
        if buyer and took is None:
            if tidy(what) in missing:
                rows.left_out["missing"] += 1
            else:
                cause = f"won must be yes or no, true or false, 1 or 0, not {brief(what)}"
                source.reject(line, cause)
        if took is None or not buyer:
            if took != ():
                spoiled.add(label)
            continue
        takings, lines = rounds.get(label) or rounds.setdefault(label, ({}, []))
        lines.append(line)
        if buyer not in takings:
            takings[buyer] = took
        elif (earlier := takings[buyer]) == took and (shape == WINS or not took):
            repeats.append(line)
        elif earlier and took and took[0] not in earlier:
            takings[buyer] += took
        else:
            does = f"gets {brief(took[0])} twice" if earlier and took else "both wins and loses"
            source.reject(line, f"{brief(buyer)} {does} in round {brief(label)}")
            spoiled.add(label)
    _tell_repeats(table, repeats)
    for label in spoiled.union(round_label(cells[0]) for cells in table.broken) & rounds.keys():
        rows.seen.update(rounds.pop(label)[0])
        rows.left_out["incomplete_rounds"] += 1
    rows.labels = in_order(source, {label: lines[0] for label, (_, lines) in rounds.items()})
    rows.kinds = [rounds[label][0] for label in rows.labels]
    rows.lines = [rounds[label][1] for label in rows.labels]
    rows.rounds = list(range(len(rows.kinds)))
    return rows


def read_races(table: Table, columns: Sequence[Column], missing: Container[str]) -> Rows:
    """Parse a table of races. Each race becomes a contest between every two who were placed."""
    rows, source = Rows(), table.source
    races: dict[Label, tuple[dict[str, float | None], list[int]]] = {}
    repeats, zeros = [], []
    parsed = cache(lambda cell: _PLACE.fullmatch(folded(cell)))
    for line, label, runner, cell in _entries(table, columns, missing, rows):
        if not runner:
            continue
        if tidy(cell) in missing:
            place = None
        elif found := parsed(cell):
            # R gives runners who tie the mean of their places, such as 2.5.
            place = int(found[1]) + (0.5 if found[2] else 0.0)
        elif folded(cell) in _UNPLACED or is_missing(tidy(cell)):
            place = None
        else:
            source.reject(line, f"{brief(cell)} is no place (if it means none, give --missing)")
            continue
        places, lines = races.setdefault(label, ({}, []))
        if runner not in places:
            places[runner] = place
            lines.append(line)
            if place == 0:
                zeros.append(line)
        elif places[runner] == place:
            repeats.append(line)
        else:
            source.reject(line, f"{brief(runner)} has two places in round {brief(label)}")
            places[runner] = None
    _tell_repeats(table, repeats)
    if zeros:
        source.warn(zeros[0], "place 0 is taken for the best; if it means none, give --missing 0")
    for label in in_order(source, {label: lines[0] for label, (_, lines) in races.items()}):
        _add_race(table, rows, label, *races[label])
    return rows


def _add_race(
    table: Table, rows: Rows, label: Label, places: dict[str, float | None], lines: list[int]
) -> None:
    placed = sorted((place, runner) for runner, place in places.items() if place is not None)
    rows.seen.update(places)
    rows.left_out["unplaced"] += len(places) - len(placed)
    pairs = len(placed) * (len(placed) - 1) // 2
    if len(rows.rounds) + pairs > MOST_CONTESTS or len(rows.kinds) + pairs > _MOST_DIFFERENT_PAIRS:
        raise table.source.error(
            lines[0], f"by round {brief(label)} too many pairs have met to fit"
        )
    kinds = []
    for (better, first), (worse, second) in combinations(placed, 2):
        if better == worse:
            rows.draw(first, second)
        else:
            kinds.append(rows.contest(first, second))
    # One bad day loses a runner many pairs. Among k equals her wins vary (k + 1) / 3 times as
    # much as in separate contests, so each pair is worth that much less as evidence.
    worth = 3 / (len(placed) + 1)
    for kind in kinds:
        rows.worth[kind] = rows.worth.get(kind, 0) + worth
    rows.rounds += kinds
    rows.labels += [label] * len(kinds)
    rows.lines += [lines] * len(kinds)
    report(f"compared {len(rows.rounds):,} pairs")


def _entries(
    table: Table, columns: Sequence[Column], missing: Container[str], rows: Rows
) -> Iterator[tuple[int, Label, str, str]]:
    """Yield the line, round, buyer and result of each row whose round can be read.

    The buyer is an empty string if she is missing, and the row is then already counted as left out.
    """
    name_of, labels = cache(tidy), dict[str, Label]()
    for line, (when, who, what) in table.rows(columns):
        if (label := labels.get(when)) is None:
            label = round_label(when)
            if isinstance(label, str) and label in missing:
                rows.left_out["missing"] += 1
                continue
            if label == "" or is_missing(label):
                named = f"{brief(label)}, which names none" if label else "empty"
                table.source.reject(line, f"the round is {named}")
                continue
            labels[when] = label
        if (buyer := name_of(who)) in missing:
            rows.left_out["missing"] += 1
            buyer = ""
        elif not buyer:
            table.source.reject(line, "the buyer is empty")
        yield line, label, buyer, what


def _tell_repeats(table: Table, lines: list[int]) -> None:
    if lines:
        more = f" (as do {len(lines) - 1:,} more)" if len(lines) > 1 else ""
        table.source.warn(lines[0], f"it repeats an earlier row, and counts once{more}")
