"""Parses logs that have a row for each buyer in each round, with her win, her item or her claim."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from functools import cache

from arena.logs.reading.columns.cells import is_missing, tidy, won_of
from arena.logs.reading.columns.guessing import PLACE_WORDS
from arena.logs.reading.columns.layout import Layout
from arena.logs.reading.columns.shapes import WINS
from arena.logs.reading.files.table import Column, Table
from arena.logs.reading.parsers.round_labels import Label, in_order, natural, round_label
from arena.logs.reading.parsers.rows import UNNAMED, Rows, Takings, Turns
from arena.support.errors import brief

Contest = dict[str, tuple[bool, int]]  # for each claimant, whether she won, and her line


def read_rounds(layout: Layout, missing: Container[str]) -> Rows:
    """Parse a table of wins or of items. A fourth column, if there is one, holds the turns.

    If a row is left out and its buyer may have taken something, her whole round is left out too.
    Otherwise the other buyers' losses would be blamed on the wrong cause.
    """
    table, shape, columns = layout.table, layout.shape, list(layout.columns.values())
    rows, source = Rows(), table.source
    rounds: dict[Label, tuple[Takings, list[int]]] = {}
    spoiled: set[Label] = set()
    entries: Iterable[tuple[int, Label, str, list[str]]] = buyer_rows(table, columns, missing, rows)
    if column := layout.columns.get("turn"):
        entries = list(entries)
        texts = {text for *_, cells in entries if (text := tidy(cells[1])) not in missing}
        holds_ranks = bool(column.words & {*PLACE_WORDS, "turn", "order", "pick"})
        rows.turns = Turns(table, texts, holds_ranks, layout.lowest_first)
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
            leave_out_unread_win(table, line, cells[0], missing, rows)
        is_read = took is not None and bool(buyer)
        if is_read and turns and tidy(cells[1]) in missing:
            rows.left_out["missing"] += 1
            is_read = False
        elif is_read and turns:
            is_read = turns.add(line, label, buyer, took or (), cells[1])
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
    warn_of_repeats(table, repeats)
    for label in spoiled.union(round_label(cells[0]) for cells in table.broken) & rounds.keys():
        rows.seen.update(rounds.pop(label)[0])
        rows.left_out["incomplete_rounds"] += 1
    rows.labels = in_order(source, {label: lines[0] for label, (_, lines) in rounds.items()})
    rows.kinds = [rounds[label][0] for label in rows.labels]
    rows.lines = [rounds[label][1] for label in rows.labels]
    rows.rounds = list(range(len(rows.kinds)))
    return rows


def leave_out_unread_win(
    table: Table, line: int, cell: str, missing: Container[str], rows: Rows
) -> None:
    """Count a row whose `won` cell is missing, or reject it if the cell cannot be read."""
    if tidy(cell) in missing:
        rows.left_out["missing"] += 1
    else:
        cause = f"won must be yes or no, won or lost, true or false, 1 or 0, not {brief(cell)}"
        table.source.reject(line, cause)


def buyer_rows(
    table: Table, columns: Sequence[Column], missing: Container[str], rows: Rows
) -> Iterator[tuple[int, Label, str, list[str]]]:
    """Yield the line, round, buyer and further cells of each row whose round can be read.

    The buyer is an empty string if she is missing, and the row is then already counted as left out.
    """
    name_of, labels = cache(tidy), dict[str, Label]()
    for line, (when, who, *what) in table.rows(columns, missing):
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


def warn_of_repeats(table: Table, lines: list[int]) -> None:
    if lines:
        more = f" (as do {len(lines) - 1:,} more)" if len(lines) > 1 else ""
        table.source.warn(lines[0], f"it repeats an earlier row, and counts once{more}")


def read_claims(table: Table, columns: Sequence[Column], missing: Container[str]) -> Rows:
    """Make a contest of the claims on each item in each round.

    If several won the item, each of them gets a contest against all who lost it. A contest that
    nobody is known to have won is left out, since it says nothing about the order.
    """
    rows, source = Rows(), table.source
    rounds: dict[Label, dict[str, Contest]] = defaultdict(lambda: defaultdict(dict))
    first_lines: dict[Label, int] = {}
    repeats = []
    for line, label, buyer, (item_cell, won_cell) in buyer_rows(table, columns, missing, rows):
        item = tidy(item_cell)
        if not buyer:
            continue
        if not item or item in missing:  # She claimed nothing.
            rows.left_out["missing"] += 1
            rows.seen.add(buyer)
            continue
        won = won_of(won_cell)
        if won is None:
            leave_out_unread_win(table, line, won_cell, missing, rows)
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
    warn_of_repeats(table, repeats)
    for label in in_order(source, first_lines):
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
