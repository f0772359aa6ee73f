"""Parses races, in which each runner has a place or a score, into contests between pairs."""

import math
import shlex
from collections import defaultdict
from collections.abc import Container, Iterable
from decimal import Decimal
from itertools import combinations

from arena.logs.reading.columns.cells import folded, is_missing, tidy
from arena.logs.reading.columns.guessing import PLACE_WORDS, SCORE_WORDS
from arena.logs.reading.columns.layout import Layout
from arena.logs.reading.columns.numbers import Numbers
from arena.logs.reading.files.table import Table
from arena.logs.reading.parsers.round_labels import Label, in_order
from arena.logs.reading.parsers.rounds import buyer_rows, warn_of_repeats
from arena.logs.reading.parsers.rows import MOST_CONTESTS, Rows
from arena.support.errors import brief
from arena.support.progress import report

Results = dict[str, Decimal | None]  # by runner: lower is better, and None is no result
Entry = tuple[int, Label, str, str]  # a row's line, race, runner and result

_UNPLACED = {"", "dnf", "dns", "dnq", "dnp", "dsq", "dq", "nc", "ret", "retired", "wd", "cut", "mc"}
_UNPLACED |= {"disqualified", "withdrawn", "did not finish", "did not start", "otl", "lap", "pu"}
_MOST_DIFFERENT_PAIRS = 2_000_000


def read_races(layout: Layout, missing: Container[str]) -> Rows:
    """Parse a table of races. Each race becomes a contest between every two who were placed."""
    table, role = layout.table, layout.shape[-1]
    rows, source, words = Rows(), table.source, layout.columns[role].words
    entries = [
        (line, label, runner, tidy(cell))
        for line, label, runner, (cell,) in buyer_rows(
            table, list(layout.columns.values()), missing, rows
        )
        if runner
    ]
    cells = {cell for *_, cell in entries}
    placed = {c for c in cells if not (c in missing or is_missing(c) or folded(c) in _UNPLACED)}
    numbers = Numbers(placed, role, table.delimiter, holds_ranks=bool(words & PLACE_WORDS))
    values = {cell: value for cell in placed if (value := numbers.get(cell)) is not None}
    winning_times = _winning_times(entries, values) if layout.lowest_first else {}
    races: dict[Label, tuple[Results, list[int]]] = {}
    repeats = []
    for line, label, runner, cell in entries:
        result = values.get(cell)
        if result is None and cell in placed:
            unread = f"{brief(cell)} is no {role} (if it means none, give --missing)"
            source.reject(line, numbers.doubt(cell) or unread)
            continue
        if result is not None and not layout.lowest_first:
            result = result.copy_negate()
        elif result is not None and cell.startswith("+"):
            result += winning_times.get(label, 0)
        results, lines = races.setdefault(label, ({}, []))
        if runner not in results:
            results[runner] = result
            lines.append(line)
        elif results[runner] == result:
            repeats.append(line)
        else:
            source.reject(line, f"{brief(runner)} has two {role}s in round {brief(label)}")
            results[runner] = None
    warn_of_repeats(table, repeats)
    if layout.lowest_first and not words & {*SCORE_WORDS, "par"}:
        _doubt_leaders(table, entries, values, winning_times)
    spreads = _spreads(results for results, _ in races.values())
    for label in in_order(source, {label: lines[0] for label, (_, lines) in races.items()}):
        _add_race(table, rows, label, *races[label], spreads)
    return rows


def _winning_times(entries: list[Entry], values: dict[str, Decimal]) -> dict[Label, Decimal]:
    """Return each race's best time such as `1:02.5`. Beside it, `+2` is a gap behind the winner."""
    best: dict[Label, Decimal] = {}
    for _, label, _, cell in entries:
        if ":" in cell and cell in values and not cell.startswith("+"):
            best[label] = min(values[cell], best.get(label, values[cell]))
    return best


def _doubt_leaders(
    table: Table, entries: list[Entry], values: dict[str, Decimal], timed: Container[Label]
) -> None:
    """Warn of low numbers that may not be good results: a code for none, or a gap."""
    read = [entry for entry in entries if entry[3] in values]
    plus = [entry for entry in read if entry[3].startswith("+") and entry[1] not in timed]
    unsigned = {label for _, label, _, cell in read if cell[0] != "+" and values[cell] > 0}
    if gap := next((entry for entry in plus if entry[1] in unsigned), None):
        cause = f"{brief(gap[3])} is read as a number, and not as a gap behind the winner"
        table.source.warn(gap[0], f"{cause}; if it is a gap, write the winner's result as 0")
    low = [(line, cell) for line, _, _, cell in read if values[cell] <= 0]
    if low and not plus:  # Among results with plus signs, zero and less are ordinary.
        line, cell = min(low, key=lambda found: values[found[1]])
        cure = f"if it means none, give --missing {shlex.quote(cell)}"
        table.source.warn(line, f"{brief(cell)} is taken for the best result; {cure}")


def _placed(results: Results) -> list[tuple[Decimal, str]]:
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
