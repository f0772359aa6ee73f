"""`arena report`"""

import os
from pathlib import Path
from typing import Annotated

from typer import Option

from arena.cli import flags
from arena.cli.flags import seconds_of, store_path, stored_results
from arena.cli.output import refuse_to_overwrite, require_folder_of
from arena.support import InputError, printable, unknown_name
from arena.views.terminal.console import progress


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
    from arena.views.tournament import reports

    path, is_site = Path(output), _means_a_folder(output)
    if is_site:
        reports.require_plots()
    else:
        reports.report_format(path)
        refuse_to_overwrite(path, store_path(db))
    files = reports.ReportFiles(path if is_site else None, plots, anonymous)
    if plot_format not in reports.PICTURES:
        raise unknown_name("plot format", plot_format, reports.PICTURES)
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
        pictures = reports.plot_files(boards, plots, plot_format) if plots else {}
        first_page = path / reports.INDEX if is_site else path
        files.check([first_page, *pictures])  # Replays can take long.
        if is_site:
            from arena.views.pages.site import site_pages

            pages, words = site_pages(results, boards, path, seconds)
        else:
            pages, words = {path: reports.report_content(boards, path)}, f"Wrote {path}"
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
