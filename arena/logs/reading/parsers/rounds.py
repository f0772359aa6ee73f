"""Parses logs that have a row for each buyer in each round: her win, item, claim or place."""

import math
import shlex
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from decimal import Decimal
from functools import cache
from itertools import combinations

from arena.logs.reading.columns.cells import BadRow, NumericColumn, folded, is_missing, tidy, won_of
from arena.logs.reading.columns.guessing import PLACE_WORDS, SCORE_WORDS
from arena.logs.reading.columns.layout import Layout
from arena.logs.reading.columns.shapes import WINS
from arena.logs.reading.files.table import Source
from arena.logs.reading.parsers.round_labels import Label, in_order, natural, round_label
from arena.logs.reading.parsers.rows import MOST_CONTESTS, UNNAMED, Rows, Takings, Turns
from arena.support import brief, report

BuyerRow = tuple[int, Label, str, list[str]]
Contest = dict[str, tuple[bool, int]]  # for each claimant, whether she won, and her line
Placings = dict[str, Decimal | None]  # by runner: lower is better, and None is no result
Race = tuple[Placings, list[int]]  # with the lines on which they stand
Spreads = dict[str, float]
RaceRow = tuple[int, Label, str, str]  # a row's line, race, runner and result

_UNPLACED = {"", "dnf", "dns", "dnq", "dnp", "dsq", "dq", "nc", "ret", "retired", "wd", "cut", "mc"}
_UNPLACED |= {"disqualified", "withdrawn", "did not finish", "did not start", "otl", "lap", "pu"}
_MOST_DIFFERENT_PAIRS = 2_000_000


def read_rounds(layout: Layout, missing: Container[str]) -> Rows:
    """Parse a table of wins or of items. A fourth column, if there is one, holds the turns.

    If a row is left out and its buyer may have taken something, her whole round is left out too.
    Otherwise the other buyers' losses would be blamed on the wrong cause.
    """
    table, shape = layout.table, layout.shape
    rows, source = Rows(), table.source
    rounds: dict[Label, tuple[Takings, list[int]]] = {}
    spoiled: set[Label] = set()
    entries: Iterable[BuyerRow] = _buyer_rows(layout, missing, rows)
    if "turn" in layout.columns:
        entries = list(entries)
        texts = {text for *_, cells in entries if (text := tidy(cells[1])) not in missing}
        rows.turns = Turns(layout, texts)
    turns = rows.turns

    @cache
    def took_of(cell: str) -> tuple[str, ...] | None:
        """Return what a cell says that the buyer took, or None if it cannot be read."""
        text = tidy(cell)
        if shape != WINS:
            return (text,) if text and text not in missing else ()
        won = won_of(text)
        if won is None:
            return None
        return UNNAMED if won else ()

    repeats = []
    for line, label, buyer, cells in entries:
        took = took_of(cells[0])
        if buyer and took is None:
            _leave_out_unread_win(source, line, cells[0], missing, rows)
        is_read = took is not None and bool(buyer)
        if is_read and turns and tidy(cells[1]) in missing:
            rows.left_out["missing"] += 1
            is_read = False
        elif is_read and turns:
            try:
                turns.add(line, label, buyer, took or (), cells[1])
            except BadRow as fault:
                source.reject(line, fault)
                is_read = False
        if took is None or not is_read:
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
    _warn_of_repeats(source, repeats)
    for label in spoiled.union(round_label(cells[0]) for cells in table.broken) & rounds.keys():
        rows.seen.update(rounds.pop(label)[0])
        rows.left_out["incomplete_rounds"] += 1
    rows.labels = in_order(source.warn, {label: lines[0] for label, (_, lines) in rounds.items()})
    rows.kinds = [rounds[label][0] for label in rows.labels]
    rows.lines = [rounds[label][1] for label in rows.labels]
    rows.rounds = list(range(len(rows.kinds)))
    return rows


def _leave_out_unread_win(
    source: Source, line: int, cell: str, missing: Container[str], rows: Rows
) -> None:
    """Count a row whose `won` cell is missing, or reject it if the cell cannot be read."""
    if tidy(cell) in missing:
        rows.left_out["missing"] += 1
    else:
        cause = f"won must be yes or no, won or lost, true or false, 1 or 0, not {brief(cell)}"
        source.reject(line, cause)


def _buyer_rows(layout: Layout, missing: Container[str], rows: Rows) -> Iterator[BuyerRow]:
    """Yield the line, round, buyer and further cells of each row whose round can be read.

    The buyer is an empty string if she is missing, and the row is then already counted as left out.
    """
    table, name_of, labels = layout.table, cache(tidy), dict[str, Label]()
    for line, (when, who, *what) in table.rows(list(layout.columns.values()), missing):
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


def _warn_of_repeats(source: Source, lines: list[int]) -> None:
    if lines:
        more = f" (as do {len(lines) - 1:,} more)" if len(lines) > 1 else ""
        source.warn(lines[0], f"it repeats an earlier row, and counts once{more}")


def read_claims(layout: Layout, missing: Container[str]) -> Rows:
    """Make a contest of the claims on each item in each round.

    If several won the item, each of them gets a contest against all who lost it. A contest that
    nobody is known to have won is left out, since it says nothing about the order.
    """
    rows, source = Rows(), layout.table.source
    rounds: dict[Label, dict[str, Contest]] = defaultdict(lambda: defaultdict(dict))
    first_lines: dict[Label, int] = {}
    repeats = []
    for line, label, buyer, (item_cell, won_cell) in _buyer_rows(layout, missing, rows):
        item = tidy(item_cell)
        if not buyer:
            continue
        if not item or item in missing:  # She claimed nothing.
            rows.left_out["missing"] += 1
            rows.seen.add(buyer)
            continue
        won = won_of(won_cell)
        if won is None:
            _leave_out_unread_win(source, line, won_cell, missing, rows)
            continue
        first_lines.setdefault(label, line)
        contest = rounds[label][item]
        if buyer not in contest:
            contest[buyer] = won, line
        elif contest[buyer][0] == won:
            repeats.append(line)
        else:
            both = f"{brief(buyer)} both wins and loses {brief(item)}"
            source.reject(line, f"{both} in round {brief(label)}")
            del contest[buyer]
    _warn_of_repeats(source, repeats)
    for label in in_order(source.warn, first_lines):
        for item in sorted(rounds[label], key=natural):
            _add_contest(rows, f"{label} {item}", rounds[label][item])
    return rows


def _add_contest(rows: Rows, label: str, contest: Contest) -> None:
    rows.seen.update(contest)
    winners = [buyer for buyer, (won, _) in contest.items() if won]
    losers: Takings = {buyer: () for buyer, (won, _) in contest.items() if not won}
    if not winners:
        rows.left_out["incomplete_rounds"] += 1
    for winner in sorted(winners, key=natural):
        takings = {winner: UNNAMED} | losers
        rows.rounds.append(len(rows.kinds))
        rows.kinds.append(takings)
        rows.labels.append(label)
        rows.lines.append(sorted(contest[buyer][1] for buyer in takings))


def read_races(layout: Layout, missing: Container[str]) -> Rows:
    """Parse a table of races. Each race becomes a contest between every two who were placed."""
    table, role = layout.table, layout.shape[-1]
    rows, source, words = Rows(), table.source, layout.columns[role].words
    runs = _buyer_rows(layout, missing, rows)
    entries = [(line, label, runner, tidy(cell)) for line, label, runner, (cell,) in runs if runner]
    cells = {cell for *_, cell in entries}
    placed = {c for c in cells if not (c in missing or is_missing(c) or folded(c) in _UNPLACED)}
    numbers = NumericColumn(placed, role, table.delimiter, holds_ranks=bool(words & PLACE_WORDS))
    values = {cell: value for cell in placed if (value := numbers.get(cell)) is not None}
    winning_times = _winning_times(entries, values) if layout.lowest_first else {}
    races: dict[Label, Race] = {}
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
    _warn_of_repeats(source, repeats)
    if layout.lowest_first and not words & {*SCORE_WORDS, "par"}:
        _doubt_leaders(source, entries, values, winning_times)
    spreads = _spreads(results for results, _ in races.values())
    for label in in_order(source.warn, {label: lines[0] for label, (_, lines) in races.items()}):
        _add_race(source, rows, label, races[label], spreads)
    return rows


def _winning_times(entries: list[RaceRow], values: dict[str, Decimal]) -> dict[Label, Decimal]:
    """Return each race's best time such as `1:02.5`. Beside it, `+2` is a gap behind the winner."""
    best: dict[Label, Decimal] = {}
    for _, label, _, cell in entries:
        if ":" in cell and cell in values and not cell.startswith("+"):
            best[label] = min(values[cell], best.get(label, values[cell]))
    return best


def _doubt_leaders(
    source: Source, entries: list[RaceRow], values: dict[str, Decimal], timed: Container[Label]
) -> None:
    """Warn of low numbers that may not be good results: a code for none, or a gap."""
    read = [entry for entry in entries if entry[3] in values]
    plus = [entry for entry in read if entry[3].startswith("+") and entry[1] not in timed]
    unsigned = {label for _, label, _, cell in read if cell[0] != "+" and values[cell] > 0}
    if gap := next((entry for entry in plus if entry[1] in unsigned), None):
        cause = f"{brief(gap[3])} is read as a number, and not as a gap behind the winner"
        source.warn(gap[0], f"{cause}; if it is a gap, write the winner's result as 0")
    low = [(line, cell) for line, _, _, cell in read if values[cell] <= 0]
    if low and not plus:  # Among results with plus signs, zero and less are ordinary.
        line, cell = min(low, key=lambda found: values[found[1]])
        cure = f"if it means none, give --missing {shlex.quote(cell)}"
        source.warn(line, f"{brief(cell)} is taken for the best result; {cure}")


def _placed(results: Placings) -> list[tuple[Decimal, str]]:
    return sorted((result, runner) for runner, result in results.items() if result is not None)


def _spreads(races: Iterable[Placings]) -> Spreads:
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


def _add_race(source: Source, rows: Rows, label: Label, race: Race, spreads: Spreads) -> None:
    results, lines = race
    placed = _placed(results)
    rows.seen.update(results)
    rows.left_out["unplaced"] += len(results) - len(placed)
    pairs = len(placed) * (len(placed) - 1) // 2
    if len(rows.rounds) + pairs > MOST_CONTESTS or len(rows.kinds) + pairs > _MOST_DIFFERENT_PAIRS:
        raise source.error(lines[0], f"by round {brief(label)} too many pairs have met to fit")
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
