"""Parses races, in which each runner has a place or a score, into contests between pairs."""

import math
import re
from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from functools import cache
from itertools import combinations

from arena.logs.amounts import plain_number
from arena.logs.reading.columns.cells import folded, is_missing, tidy
from arena.logs.reading.columns.shapes import PLACES, Shape
from arena.logs.reading.files.table import Column, Table
from arena.logs.reading.parsers.round_labels import Label, in_order
from arena.logs.reading.parsers.rounds import buyer_rows, warn_of_repeats
from arena.logs.reading.parsers.rows import MOST_CONTESTS, BadRow, Rows
from arena.support.errors import brief
from arena.support.progress import report

Results = dict[str, float | None]  # by runner: lower is better, and None is no result

_PLACE = re.compile(r"[t=#p]?-? ?([0-9]{1,9})(?:[.,](?:0+|(5)0*))? ?(?:st|nd|rd|th|[.=t])?")
_UNPLACED = {"", "dnf", "dns", "dnq", "dnp", "dsq", "dq", "nc", "ret", "retired", "wd", "cut", "mc"}
_UNPLACED |= {"disqualified", "withdrawn", "did not finish", "did not start", "otl", "lap", "pu"}
_MOST_DIFFERENT_PAIRS = 2_000_000


def read_races(
    table: Table, shape: Shape, columns: Sequence[Column], missing: Container[str]
) -> Rows:
    """Parse a table of races. Each race becomes a contest between every two who were placed."""
    rows, source, role = Rows(), table.source, shape[-1]

    @cache
    def result_of(cell: str) -> float | None:
        if cell in missing or is_missing(cell) or folded(cell) in _UNPLACED:
            return None
        if shape == PLACES and (found := _PLACE.fullmatch(folded(cell))):
            # R gives runners who tie the mean of their places, such as 2.5.
            return int(found[1]) + (0.5 if found[2] else 0.0)
        if shape != PLACES and (score := plain_number(cell, table.delimiter)) is not None:
            return -float(score)
        raise BadRow(f"{brief(cell)} is no {role} (if it means none, give --missing)")

    races: dict[Label, tuple[Results, list[int]]] = {}
    repeats, zeros = [], []
    for line, label, runner, (cell,) in buyer_rows(table, columns, missing, rows):
        if not runner:
            continue
        try:
            result = result_of(tidy(cell))
        except BadRow as fault:
            source.reject(line, fault)
            continue
        results, lines = races.setdefault(label, ({}, []))
        if runner not in results:
            results[runner] = result
            lines.append(line)
            if shape == PLACES and result == 0:
                zeros.append(line)
        elif results[runner] == result:
            repeats.append(line)
        else:
            source.reject(line, f"{brief(runner)} has two {role}s in round {brief(label)}")
            results[runner] = None
    warn_of_repeats(table, repeats)
    if zeros:
        source.warn(zeros[0], "place 0 is taken for the best; if it means none, give --missing 0")
    spreads = _spreads(results for results, _ in races.values())
    for label in in_order(source, {label: lines[0] for label, (_, lines) in races.items()}):
        _add_race(table, rows, label, *races[label], spreads)
    return rows


def _placed(results: Results) -> list[tuple[float, str]]:
    return sorted((result, runner) for runner, result in results.items() if result is not None)


def _spreads(races: Iterable[Results]) -> dict[str, float]:
    """Return, for each runner, over how many places her results are spread.

    This is the size of a field of equals in which her place would vary as much as it does.
    """
    standings = defaultdict(list)  # for each runner, her place and the field's size in each race
    for results in races:
        placed = _placed(results)
        places = defaultdict(list)
        for place, (result, _) in enumerate(placed):
            places[result].append(place)
        for result, runner in placed:
            middle = (places[result][0] + places[result][-1]) / 2
            standings[runner].append((middle, len(placed)))
    spreads = {}
    for runner, record in standings.items():
        count = len(record)
        field = sum(size for _, size in record) / count
        scaled = [place * (field - 1) / max(1, size - 1) for place, size in record]
        mean = sum(scaled) / count
        variance = sum((place - mean) ** 2 for place in scaled) / max(1, count - 1)
        seen = math.sqrt(12 * variance + 1)
        # A few races can look steady by chance, so the estimate starts from the whole field.
        doubt = 2 / (count + 1)
        spreads[runner] = field**doubt * seen ** (1 - doubt)
    return spreads


def _add_race(
    table: Table,
    rows: Rows,
    label: Label,
    results: Results,
    lines: list[int],
    spreads: dict[str, float],
) -> None:
    placed = _placed(results)
    rows.seen.update(results)
    rows.left_out["unplaced"] += len(results) - len(placed)
    pairs = len(placed) * (len(placed) - 1) // 2
    if len(rows.rounds) + pairs > MOST_CONTESTS or len(rows.kinds) + pairs > _MOST_DIFFERENT_PAIRS:
        raise table.source.error(
            lines[0], f"by round {brief(label)} too many pairs have met to fit"
        )
    kinds = []
    for (better, first), (worse, second) in combinations(placed, 2):
        if better == worse:
            rows.draw(first, second)
            continue
        kind = rows.contest(first, second)
        kinds.append(kind)
        # One bad day loses a runner many pairs. Among k equals her wins vary (k + 1) / 3 times as
        # much as in separate contests, so each pair is worth that much less as evidence. For a
        # steady runner, only the few around her are her equals, however large the field.
        equals = min(len(placed), max(2.0, math.sqrt(spreads[first] * spreads[second])))
        rows.worth[kind] = rows.worth.get(kind, 0) + 3 / (equals + 1)
    rows.rounds += kinds
    rows.labels += [label] * len(kinds)
    rows.lines += [lines] * len(kinds)
    report(f"compared {len(rows.rounds):,} pairs")
