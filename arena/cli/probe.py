"""`arena probe`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from arena.cli import flags, log_flags
from arena.cli.output import print_json, refuse_to_overwrite
from arena.support.textfile import read_lines


def command(
    words: Annotated[
        list[str], Argument(metavar="-- COMMAND...", help="The program that runs the system.")
    ],
    buyers: Annotated[
        Path, Option("--buyers", metavar="FILE", help="The buyers' names, one on each line.")
    ],
    game: Annotated[
        str, Option("--game", metavar="NAME", help="A built-in game without prices.")
    ] = "single-minded",
    items: Annotated[
        Path | None,
        Option("--items", metavar="FILE", help="The items' names. By default, any that it prints."),
    ] = None,
    copies: Annotated[
        str, Option("--copies", metavar="K", help="Copies of each item: 2, or tea=2,jam=1.")
    ] = "1",
    log: Annotated[
        Path | None,
        Option("--log", metavar="FILE", help="Add each run to this CSV, and resume from it."),
    ] = None,
    max_runs: Annotated[
        int | None,
        Option("--max-runs", metavar="COUNT", help="The most runs, with those in the log."),
    ] = None,
    checks: Annotated[
        int, Option("--checks", metavar="COUNT", help="Random runs that test the result.")
    ] = 10,
    timeout: Annotated[
        float | None, Option("--timeout", metavar="SECONDS", help="For each run: no limit.")
    ] = None,
    seed: flags.SeedFlag = 0,
    whole: Annotated[bool, Option("--all", help="Print everything, however long.")] = False,
    as_json: flags.JsonFlag = False,
) -> None:
    """Work out a live system's hidden priorities and conflicts, in few runs.

    COMMAND gets the names of some buyers as further arguments. It prints a line for each
    winner: her name, then any items that she got, separated by tabs.

    Example: arena probe --game single-item --buyers ciphers.txt -- python handshake.py
    """
    from arena.probing.command import Command
    from arena.probing.session import ProbeSession
    from arena.probing.system import System
    from arena.views.logs.probe import findings_json, findings_text

    refuse_to_overwrite(log, buyers, items)
    item_names = _names_in(items) if items else None
    system = System(game, _names_in(buyers), item_names, log_flags.named_copies_of(copies))
    ask = Command(words, timeout, system.shows_items)
    with log_flags.working_on(Path(words[0])):
        findings = ProbeSession(ask, system, max_runs, checks, log, seed).probe()
        output = findings_json(findings) if as_json else findings_text(findings, whole)
    if as_json:
        print_json(output)
    else:
        print(output, end="")


def _names_in(path: Path) -> list[str]:
    return [line.strip() for _, line in read_lines(path) if line.strip()]
