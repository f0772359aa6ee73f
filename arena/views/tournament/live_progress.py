"""A tournament as it is played: tables that fill in, plain lines, or a bar in a notebook."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.cells import cell_len
from rich.console import Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Column, Table
from rich.text import Text

from arena.support import counted, html, printable
from arena.tournament.run import Progress
from arena.tournament.scheduling.schedule import Lineup
from arena.tournament.standings.head_to_head import Cell
from arena.views.terminal.console import is_fancy, make_console, tell, throttled
from arena.views.tournament.standings_text import cell_text

_REDRAW_SECONDS, _PLAIN_SECONDS = 0.25, 3.0
_TABLE_WIDTH, _NARROWEST = 80, 5

_QUIET_SECONDS, _NOTEBOOK_SECONDS = 1.0, 0.5


@contextmanager
def live_view(quiet_seconds: float = 0.0) -> Iterator[Callable[[Progress], None]]:
    """Yield a function to call whenever the tournament may have moved on.

    It shows nothing for the first `quiet_seconds`.
    """
    console = make_console(sys.stderr)
    live = Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False)

    def redraw(progress: Progress) -> None:
        live.start()
        live.update(_screen(progress, console.width, console.height), refresh=True)

    def print_line(progress: Progress) -> None:
        tell(status(progress))

    try:
        if is_fancy(sys.stderr):
            yield throttled(redraw, every=_REDRAW_SECONDS, first=quiet_seconds)
        else:
            yield throttled(print_line, every=_PLAIN_SECONDS, first=quiet_seconds)
    finally:
        live.stop()


def _clock(seconds: float) -> str:
    return f"{int(seconds) // 60}:{int(seconds) % 60:02}"


def status(progress: Progress) -> str:
    words = f"{progress.done:,} of {counted(len(progress.schedule), 'match')}"
    if progress.reused:
        words += f" ({progress.reused:,} from the store)"
    words += f" in {_clock(progress.time.seconds_used)}"
    left = progress.seconds_left() if progress.done < len(progress.schedule) else None
    if left is not None:
        words += f", about {_clock(left)} left"
    if progress.compiling:
        words += ", compiling the samplers (only once)"
    return words


def _screen(progress: Progress, width: int, height: int) -> RenderableType:
    """Show the latest tables that fit, and above them one line for each earlier table."""
    lineups, seeds = progress.schedule.lineups, progress.schedule.plan.seeds
    begun = [lineup for lineup in lineups if lineup.setting in progress.cells] or lineups[:1]
    across, room = max(1, width // _TABLE_WIDTH), height - 3
    rows = [begun[start : start + across] for start in range(0, len(begun), across)]
    shown: list[RenderableType] = []
    while rows:
        needed = 5 + max(len(lineup.entrants["learner"]) for lineup in rows[-1])
        if shown and needed + min(3, len(rows) - 1) > room:
            break
        grid = Table.grid(*(Column(width=min(width, _TABLE_WIDTH)) for _ in rows[-1]))
        tables = []
        for lineup in rows.pop():
            cells = progress.cells.get(lineup.setting, {})
            tables.append(_matrix(lineup, cells, seeds, min(width, _TABLE_WIDTH - 2)))
        grid.add_row(*tables)
        shown.insert(0, grid)
        room -= needed
    earlier = [lineup for row in rows for lineup in row][-room:] if room > 0 else []
    summaries = [_summary(lineup, progress.cells[lineup.setting]) for lineup in earlier]
    bar = Table.grid(padding=(0, 2))
    bar.add_row(
        ProgressBar(len(progress.schedule), progress.done, max(5, min(40, width - 70))),
        Text(status(progress), no_wrap=True),
    )
    caption = Text("The most mistakes so far. +: still erring at the round limit.", "dim")
    return Group(*summaries, *shown, caption, bar)


def _summary(lineup: Lineup, cells: dict[tuple[str, str], Cell]) -> Text:
    worst: dict[str, float] = {}
    for (learner, _), cell in cells.items():
        mistakes = float("inf") if cell.fault == "learner-fault" else cell.worst or 0
        worst[learner] = max(worst.get(learner, 0), mistakes)
    leader = min(worst, key=worst.__getitem__)
    score = f"  {leader} {worst[leader]:,}" if worst[leader] < float("inf") else ""
    line = Text.assemble(("✓ ", "green"), printable(lineup.setting), (printable(score), "green"))
    line.no_wrap, line.overflow = True, "ellipsis"
    return line


def _matrix(lineup: Lineup, cells: dict[tuple[str, str], Cell], seeds: int, width: int) -> Group:
    learners = [entrant.name for entrant in lineup.entrants["learner"]]
    adversaries = [entrant.name for entrant in lineup.entrants["adversary"]]
    first = min(20, max(map(cell_len, learners)))
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=0, header_style="cyan")
    table.add_column(no_wrap=True, width=first)
    needs = {name: cell_len(name) for name in adversaries}
    for (_, name), filled in cells.items():
        needs[name] = max(needs[name], len(cell_text(filled)))
    for name, column in zip(adversaries, _widths([*needs.values()], width - first), strict=True):
        heading = printable(name)
        if cell_len(heading) > column:  # Breaking it at a hyphen may save cutting it short.
            heading = heading.replace("-", "-\n", 1)
        table.add_column(Text(heading), justify="right", no_wrap=True, width=column)
    for learner in learners:
        row = [Text(printable(learner))]
        for adversary in adversaries:
            cell = cells.get((learner, adversary))
            rivals = (cells.get((other, adversary)) for other in learners)
            fewest = min((c.worst for c in rivals if c and c.worst is not None), default=0)
            row.append(_cell(cell, fewest, seeds))
        table.add_row(*row)
    title = Text(printable(lineup.setting)[:width], "bold")
    return Group(title, table, Text())


def _widths(needs: list[int], room: int) -> list[int]:
    """Choose the columns' widths, each wide enough for any cell if there is room.

    Otherwise the columns that are wider than they now need are narrowed before any name is cut.
    """
    widths = [max(len("undecided"), need) for need in needs]
    while sum(widths) + len(needs) > room and max(widths) > _NARROWEST:
        widest = max(range(len(needs)), key=lambda at: (widths[at] > needs[at], widths[at]))
        widths[widest] -= 1
    return widths


def _cell(cell: Cell | None, fewest: int, seeds: int) -> Text:
    """Colour a cell by how it compares with the `fewest` mistakes against that adversary."""
    if cell is None:
        return Text("·", "dim")
    ratio = (1 + (cell.worst or 0)) / (1 + fewest)
    if cell.fault:
        colour = "magenta"
    elif ratio > 3:
        colour = "red"
    elif ratio > 1.25:
        colour = "yellow"
    else:
        colour = "green"
    return Text(cell_text(cell), f"bold {colour}" if cell.matches >= seeds else colour)


@contextmanager
def notebook_view() -> Iterator[Callable[[Progress], None]]:
    """Yield a function that shows progress: as a bar in Jupyter, and elsewhere as the command does.

    A tournament that ends within a second shows nothing.
    """
    ipython = sys.modules.get("IPython")
    if not (ipython and hasattr(ipython.get_ipython(), "kernel")):
        with live_view(_QUIET_SECONDS) as show:
            yield show
        return
    handle: Any = None  # Jupyter's handle on the bar, once it is shown

    def draw(progress: Progress) -> None:
        nonlocal handle
        words = status(progress)
        bar = f'<progress value="{progress.done}" max="{len(progress.schedule)}"></progress>'
        shown = {"text/plain": words, "text/html": f"{bar} {html.element('span', words)}"}
        if handle is None:
            handle = ipython.display.display(shown, raw=True, display_id=True)
        else:
            handle.update(shown, raw=True)

    try:
        yield throttled(draw, every=_NOTEBOOK_SECONDS, first=_QUIET_SECONDS)
    finally:
        if handle is not None:
            handle.update({"text/plain": ""}, raw=True)
