"""`arena report`"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Option

from arena.cli.common import flags
from arena.cli.common.output import refuse_to_overwrite
from arena.cli.common.store import store_path, stored_boards
from arena.support.errors import unknown_name
from arena.support.text import printable
from arena.support.textfile import write_whole
from arena.views.terminal.console import progress


def command(
    output: Annotated[
        Path,
        Option("--output", "-o", metavar="FILE", help="A page, or .svg, .png or .pdf: all plots."),
    ] = Path("report.html"),
    plots: Annotated[
        Path | None, Option(metavar="FOLDER", help="Also save each plot in this folder.")
    ] = None,
    plot_format: Annotated[str, Option(metavar="svg|png|pdf", help="For --plots.")] = "svg",
    games: flags.GamesFlag = None,
    learners: flags.LearnersFlag = None,
    adversaries: flags.AdversariesFlag = None,
    buyers: flags.BuyerListFlag = None,
    items: flags.ItemListFlag = None,
    db: flags.DbFlag = None,
) -> None:
    """Write the stored standings as one page, with heat maps and growth curves.

    Example: arena report -o report.html
    """
    from arena.views.tournament.reports import PICTURES, report_format, write_report

    report_format(output)
    if plot_format not in PICTURES:
        raise unknown_name("plot format", plot_format, PICTURES)
    from arena.views.tournament.plots import plots_of, render

    refuse_to_overwrite(output, store_path(db))
    boards = stored_boards(db, games, learners, adversaries, buyers, items)
    drawn = plots_of(boards)
    with progress("drawing"):
        write_report(boards, output)
        if plots:
            plots.mkdir(parents=True, exist_ok=True)
            for number, plot in enumerate(drawn, 1):
                name = f"{number:02}-{plot.game}-{plot.kind}.{plot_format}"
                write_whole(plots / name, render([plot], plot_format))
    print(printable(f"Wrote {output}" + (f", and {len(drawn)} plots in {plots}" if plots else "")))
