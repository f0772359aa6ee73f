"""Parses claims: each row says that a buyer asked for an item in a round, and won or lost it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Sequence

from arena.logs.reading.columns.cells import tidy, won_of
from arena.logs.reading.files.table import Column, Table
from arena.logs.reading.parsers.round_labels import Label, in_order, natural
from arena.logs.reading.parsers.rounds import buyer_rows, leave_out_unread_win, warn_of_repeats
from arena.logs.reading.parsers.rows import UNNAMED, Rows, Takings
from arena.support.errors import brief

Contest = dict[str, tuple[bool, int]]  # for each claimant, whether she won, and her line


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
