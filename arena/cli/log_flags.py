"""The flags that say how to read a log."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from arena.cli.flags import Group, OptOutFlag, copies_of
from arena.cli.output import INTERRUPTED
from arena.logs.reading.columns.shapes import parse_columns
from arena.logs.reading.possible_games import Reading
from arena.support import InputError, brief
from arena.views.terminal.console import progress

_NAMED_COUNT = r"([^=]+)= *([0-9]{1,18}) *(?:,|$)"

LogArgument = Annotated[
    Path, Argument(metavar="LOG", help="CSV, xlsx, JSON Lines or a transcript.")
]
BudgetFlag = Annotated[
    float,
    Option(
        "--budget",
        metavar="SECONDS",
        help="More allows more work. It all takes at most about twice this.",
    ),
]
AllFlag = Annotated[bool, Option("--all", help="Show everything, however long.")]


@contextmanager
def working_on(log: Path) -> Iterator[None]:
    """Show progress, and exit at once on Ctrl-C even if the solver's thread is still busy."""
    from arena.logs.fitting.hitting_sets import solver_lingers

    try:
        with progress(log.name):
            yield
    except KeyboardInterrupt:
        if solver_lingers():
            sys.stderr.flush()
            os._exit(INTERRUPTED)
        raise


def _reading(
    game: Annotated[
        str | None, Option("--game", metavar="NAME", help="By default, the log's shape decides.")
    ] = None,
    copies: Annotated[
        str | None,
        Option("--copies", metavar="K", help="2, or tea=2,jam=1. By default the most seen."),
    ] = None,
    prices: Annotated[
        Path | None, Option("--prices", metavar="FILE", help="A CSV of round,item,price.")
    ] = None,
    offers: Annotated[
        Path | None,
        Option("--offers", metavar="FILE", help="What was on offer: a CSV of round,item,copies."),
    ] = None,
    max_value: Annotated[
        str | None,
        Option("--max-value", metavar="V", help="The highest value, in the prices' unit."),
    ] = None,
    opt_out: OptOutFlag = False,
    columns: Annotated[
        str | None,
        Option(
            "--columns",
            metavar="MAP",
            help="Other headings: buyer=ad,won=shown. For a known order, turn=HEADING."
            " A minus sign reverses an order: turn=-score.",
        ),
    ] = None,
    sheet: Annotated[
        str | None, Option("--sheet", metavar="NAME", help="In a workbook, the sheet to read.")
    ] = None,
    missing: Annotated[
        list[str] | None,
        Option(
            "--missing", metavar="WORDS", help="What stands for no value: NA,?,BYE. Repeatable."
        ),
    ] = None,
    skip_bad_rows: Annotated[
        bool,
        Option("--skip-bad-rows", help="Go on without rows that cannot be read, and count them."),
    ] = False,
) -> Reading:
    words = frozenset(word for text in missing or () for word in text.split(","))
    supply, roles = named_copies_of(copies), parse_columns(columns)
    return Reading(
        game, supply, prices, max_value, opt_out, roles, sheet, words, skip_bad_rows, offers
    )


ReadingFlags = Annotated[Reading, Group(_reading)]


def named_copies_of(text: str | None) -> int | tuple[int, ...] | dict[str, int] | None:
    if text is None or "=" not in text:
        return copies_of(text)
    return _named_counts("--copies", text, "numbers, or pairs such as tea=2,jam=1")


def parse_offer(texts: list[str] | None) -> dict[str, int] | None:
    """Parse the values of `--offer`. An item that is named with no count has one copy."""
    if not texts:
        return None
    pairs = ",".join(text if "=" in text else f"{text}=1" for text in texts)
    return _named_counts("--offer", pairs, "an item, or pairs such as tea=2,jam=1")


def _named_counts(flag: str, text: str, expected: str) -> dict[str, int]:
    if not re.fullmatch(f"(?:{_NAMED_COUNT})+", text):
        raise InputError(f"{flag} takes {expected}, not {brief(text)}")
    pairs = [(item.strip(), int(count)) for item, count in re.findall(_NAMED_COUNT, text)]
    if len(dict(pairs)) < len(pairs):
        raise InputError(f"{flag} names an item twice in {brief(text)}")
    return dict(pairs)
