"""`arena report`"""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from arena.cli import flags
from arena.cli.flags import seconds_of, store_path, stored_results
from arena.cli.output import refuse_to_overwrite, require_folder_of
from arena.support.errors import InputError, unknown_name
from arena.support.text import counted, printable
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
    from arena.views.pages.anonymous import Key
    from arena.views.pages.anonymous import anonymous as made_anonymous
    from arena.views.pages.report_files import INDEX, ReportFiles
    from arena.views.tournament.reports import (
        PICTURES,
        report_content,
        report_format,
        require_plots,
    )

    path, is_site = Path(output), _means_a_folder(output)
    if is_site:
        require_plots()
    else:
        report_format(path)
        refuse_to_overwrite(path, store_path(db))
    files = ReportFiles(path if is_site else None, plots, anonymous)
    if plot_format not in PICTURES:
        raise unknown_name("plot format", plot_format, PICTURES)
    if key and not anonymous:
        raise InputError("--key is the key of an anonymous report, so it needs --anonymous")
    seconds = seconds_of(budget, "--budget")
    if anonymous:
        key = _key_path(key, path, is_site, store_path(db))

    results = stored_results(db, chosen)
    labels = Key(key) if key else None
    if labels:
        results = made_anonymous(results, labels)
    boards = results.boards()
    with progress("drawing"):
        pictures = _plots(boards, plots, plot_format) if plots else {}
        files.check([path / INDEX if is_site else path, *pictures])  # Replays can take long.
        if is_site:
            pages, words = _site(results, boards, path, seconds)
        else:
            pages, words = {path: report_content(boards, path)}, f"Wrote {path}"
        if plots:
            words += f", and {len(pictures)} plots in {plots}"
        if labels:
            labels.save()  # This comes first, so that no page has a label that the key lacks.
        files.write(pictures | pages)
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


def _site(
    results: Results, boards: list[Board], folder: Path, seconds: float
) -> tuple[dict[Path, bytes], str]:
    """Return the site's files, and the words that tell the user of them."""
    from arena.views.pages.report_files import INDEX
    from arena.views.pages.site import site_pages

    texts, replays = site_pages(results, boards, seconds)
    shown = sum(1 for replay in replays if replay and replay.address)
    pages = f"pages for {counted(len(replays), 'player')} and {counted(shown, 'replay')}"
    contents = {folder / name: text.encode() for name, text in texts.items()}
    return contents, f"Wrote {folder / INDEX}, with {pages}"


def _plots(boards: list[Board], folder: Path, file_format: str) -> dict[Path, bytes]:
    """Return a file for each plot."""
    from arena.views.pages.report_files import plot_name
    from arena.views.tournament.plots import plots_of, render

    return {
        folder / plot_name(number, plot.game, plot.kind, file_format): render([plot], file_format)
        for number, plot in enumerate(plots_of(boards), 1)
    }
