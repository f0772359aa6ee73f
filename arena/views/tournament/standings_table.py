"""Standings in a terminal."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

from rich import box
from rich.cells import cell_len
from rich.table import Table as RichTable
from rich.text import Text

from arena.support import Table, counted, printable
from arena.tournament.scheduling.pairings import Setting
from arena.tournament.standings.ranking import Board
from arena.views.terminal.console import is_fancy, make_console, paragraph
from arena.views.tournament import standings_text

if TYPE_CHECKING:
    from arena.tournament.scheduling.schedule import Absence

_MOST_FINDINGS = 8
_SYMBOLS = {"buyers": "n", "items": "m", "max_value": "V"}


def show_boards(boards: Sequence[Board]) -> None:
    console = make_console()
    for board in boards:
        console.print(Text(printable(board.setting), "bold"), soft_wrap=True)
        if is_fancy(sys.stdout):
            console.print(_table(board, console.width))
        else:
            print("\n".join(plain_table(board)))
        paragraph(console, standings_text.bracket_text(board), "yellow")
        paragraph(console, standings_text.adversaries_text(board), "dim")
        paragraph(console, standings_text.unfinished_text(board), "dim")
        for note in standings_text.notes(board):
            paragraph(console, note, "red")
        console.print()
    paragraph(console, " ".join(standings_text.legend(boards)), "dim", indent="")


def plain_table(board: Board) -> list[str]:
    return standings_text.learner_table(board, "+-").lines()


def show_winners(boards: Sequence[Board]) -> None:
    """Show each setting's best learner between its floor and its ceiling, if there are several."""
    if len(boards) < 2:
        return
    console, rows = make_console(), [["", "winner", "floor", "worst", "ceiling"]]
    for board in boards:
        floor, best, ceiling = (
            cell[0] if cell else "" for cell in standings_text.bracket_cells(board)
        )
        tied = [s.name for s in board.learners if board.best and s.rank == 1]
        winner = printable(tied[0]) if tied else ""
        if len(tied) > 1:
            winner += f" +{len(tied) - 1}"
        rows.append([_short(board.setting), winner, floor, best, ceiling])
    bounds = [standings_text.counting_text(board) for board in boards]
    if any(bounds):
        for row, cell in zip(rows, ["counting", *bounds], strict=True):
            row.append(cell)
    console.print()
    for number, line in enumerate(Table(rows[0], rows[1:], left=(0, 1)).lines()):
        console.print(Text(line, "" if number else "bold"), soft_wrap=True)


def _short(setting: Setting) -> str:
    """Name a setting with its sizes as `n=8 m=4`, so that a row fits in 80 columns."""
    (_, text), *others = setting.parts().items()
    for part, words in others:
        symbol = _SYMBOLS.get(part)
        text += f" {symbol}={getattr(setting.game, part):,}" if symbol else f", {words}"
    return printable(text)


def _table(board: Board, width: int) -> RichTable:
    """Return the learners' table, with a column for each adversary too if there is room."""
    learners = standings_text.learner_table(board)
    opponents = [standing.name for standing in board.adversaries]
    used = sum(column + 2 for column in learners.widths())
    if used + sum(max(len("forfeit"), cell_len(name)) + 2 for name in opponents) > width:
        opponents = []
    table = RichTable(
        box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 0, 0, 1), header_style="dim"
    )
    for column, heading in enumerate([*learners.headings, *map(printable, opponents)]):
        is_name = column in learners.left
        justify: Literal["left", "right"] = "left" if is_name else "right"
        table.add_column(Text(heading), justify=justify, no_wrap=not is_name, overflow="fold")
    for standing, row in zip(board.learners, learners.rows, strict=True):
        cells = (board.cells.get((standing.name, name)) for name in opponents)
        style = "red" if standing.worst is None else "bold green" if standing.rank == 1 else None
        table.add_row(
            *map(Text, [*map(str, row), *map(standings_text.cell_text, cells)]), style=style
        )
    return table


def show_absences(absences: "Sequence[Absence]", in_full: bool) -> None:
    """Say who did not play.

    In full, each player gets a line: its first reason, or the opponents that it shares no game
    with. Otherwise one line counts them.
    """
    if not absences:
        return
    console = make_console()
    if not in_full:
        alone = (each for each in absences if not (each.learner and each.adversary))
        names = {each.learner or each.adversary for each in alone}
        who = counted(len(names), "player") if names else "Some pairs"
        paragraph(console, f"{who} sat out some games; --verbose says why.", "dim", "")
        console.print()
        return
    refusals: dict[str, list[str]] = {}
    strangers: dict[str, list[str]] = {}
    for learner, adversary, _, reason in absences:
        if learner and adversary:
            strangers.setdefault(adversary, []).append(learner)
        else:
            refusals.setdefault(learner or adversary or "", []).append(reason)
    console.print(Text("Not played", "bold"))
    for first, *more in refusals.values():
        others = f" (and {len(more):,} more of these settings)" if more else ""
        paragraph(console, printable(first + others), "dim")
    for adversary, learners in strangers.items():
        words = f"{adversary} has no game in common with {', '.join(learners)}"
        paragraph(console, printable(words), "dim")
    console.print()


def show_findings(findings: Sequence[str], count: int) -> None:
    if not count:
        return
    console = make_console()
    console.print(Text(f"\nFindings in {count:,} of the matches", "bold red"))
    for finding in sorted(findings)[:_MOST_FINDINGS]:
        paragraph(console, printable(finding), "red")
    paragraph(console, "`arena match` with the same flags shows a fault in full.", "dim")
    if count > _MOST_FINDINGS:
        paragraph(console, f"and {count - _MOST_FINDINGS:,} more; --json lists every match", "red")
