"""`arena report`"""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from arena.cli import flags
from arena.cli.flags import seconds_of, store_path, stored_results
from arena.cli.output import refuse_to_overwrite, require_folder_of
from arena.support.errors import InputError, unknown_name
from arena.support.text import counted, printable
from arena.support.textfile import write_whole
from arena.views.terminal.console import progress

if TYPE_CHECKING:
    from arena.tournament.leaderboard import Results
    from arena.tournament.standings.ranking import Board


def command(
    output: Annotated[
        str,
        Option(
            "--output",
            "-o",
            metavar="FILE|FOLDER",
            help="A page; .svg, .png or .pdf for all plots; or a folder for a site.",
        ),
    ] = "report.html",
    anonymous: Annotated[
        bool, Option("--anonymous", help="Show labels in place of names, and write a key apart.")
    ] = False,
    key: Annotated[
        Path | None,
        Option(metavar="FILE", help="That key. By default OUTPUT-key.csv, beside the output."),
    ] = None,
    budget: Annotated[
        float, Option(metavar="SECONDS", help="For each kind of fact in each replay of a site.")
    ] = 10,
    plots: Annotated[
        Path | None, Option(metavar="FOLDER", help="Also save each plot in this folder.")
    ] = None,
    plot_format: Annotated[str, Option(metavar="svg|png|pdf", help="For --plots.")] = "svg",
    *,
    chosen: flags.SelectionFlags,
    db: flags.DbFlag = None,
) -> None:
    """Write the stored standings as one page with plots, or as a site with a page for each player.

    Example: arena report -o site --anonymous
    """
    from arena.views.pages.site_folder import check_folder
    from arena.views.tournament.reports import PICTURES, report_format, require_plots, write_report

    path, is_site = Path(output), _means_a_folder(output)
    if is_site:
        require_plots()
        check_folder(path, anonymous)
    else:
        report_format(path)
        refuse_to_overwrite(path, store_path(db))
    if plot_format not in PICTURES:
        raise unknown_name("plot format", plot_format, PICTURES)
    if key and not anonymous:
        raise InputError("--key is the key of an anonymous report, so it needs --anonymous")
    seconds = seconds_of(budget, "--budget")
    if anonymous:
        key = _key_path(key, path, is_site, store_path(db))

    results = stored_results(db, chosen)
    if key:
        results = _made_anonymous(results, key)
    boards = results.boards()
    with progress("drawing"):
        if is_site:
            words = _write_site(results, boards, path, seconds)
        else:
            write_report(boards, path)
            words = f"Wrote {path}"
        if plots:
            words += f", and {_write_plots(boards, plots, plot_format)} plots in {plots}"
    print(printable(words))
    if key:
        print(printable(f"The key to its labels is {key}. Keep that to yourself."))


def _means_a_folder(output: str) -> bool:
    """Say whether `-o` names a site. A new name without an ending does."""
    path = Path(output)
    if path.is_dir() or output.endswith(("/", os.sep)):
        return True
    return not path.suffix and not path.exists()


def _key_path(given: Path | None, output: Path, is_site: bool, store: Path) -> Path:
    """Return where the key goes. Neither it nor the store may be among what gets published."""
    published = output.resolve()
    name = published.name if is_site else published.stem
    key = given or published.parent / f"{name}-key.csv"
    for what, path in (("the key", key), ("the store", store)):
        if path.resolve().is_relative_to(published):
            raise InputError(f"{what}, {path}, has the real names, so it must be outside {output}")
    if given:
        require_folder_of(given)
    elif is_site:
        published.parent.mkdir(parents=True, exist_ok=True)
    return key


def _made_anonymous(results: Results, key_path: Path) -> Results:
    from arena.views.pages.anonymous import Key, anonymous

    key = Key(key_path)
    results = anonymous(results, key)
    key.save()  # This comes first, so that no page has a label that the key lacks.
    return results


def _write_site(results: Results, boards: list[Board], folder: Path, seconds: float) -> str:
    """Write the site, and say what was written."""
    from arena.views.pages.site import write_site
    from arena.views.pages.site_folder import INDEX

    replays = write_site(results, boards, folder, seconds)
    shown = sum(1 for replay in replays if replay and replay.address)
    pages = f"pages for {counted(len(replays), 'player')} and {counted(shown, 'replay')}"
    return f"Wrote {folder / INDEX}, with {pages}"


def _write_plots(boards: list[Board], folder: Path, file_format: str) -> int:
    """Save each plot in a file of its own, and return how many there are."""
    from arena.views.tournament.plots import plots_of, render

    folder.mkdir(parents=True, exist_ok=True)
    drawn = plots_of(boards)
    for number, plot in enumerate(drawn, 1):
        game = re.sub(r"[^\w+-]+", "-", plot.game)[:80]  # Its options may hold any character.
        name = f"{number:02}-{game}-{plot.kind}.{file_format}"
        write_whole(folder / name, render([plot], file_format))
    return len(drawn)
