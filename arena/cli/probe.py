"""`arena probe`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from arena.cli import flags, log_flags
from arena.cli.output import FINDING, print_json, refuse_to_overwrite
from arena.support import InputError, read_lines


def command(
    words: Annotated[
        list[str], Argument(metavar="-- COMMAND...", help="The program that runs the system.")
    ],
    buyers: Annotated[
        Path, Option("--buyers", metavar="FILE", help="The buyers' names, one on each line.")
    ],
    pass_fail: Annotated[
        bool, Option("--pass-fail", help="Find conflicts from the exit code alone.")
    ] = False,
    game: Annotated[
        str | None,
        Option("--game", metavar="NAME", help="A built-in game without prices: single-minded."),
    ] = None,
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
        int | None,
        Option("--checks", metavar="COUNT", help="Only so many random runs, and no confirmation."),
    ] = None,
    strict: Annotated[
        bool, Option("--strict", help="Exit with 1 unless it is settled and confirmed.")
    ] = False,
    recheck: Annotated[
        bool, Option("--recheck", help="Make the log's runs again, and say what has changed.")
    ] = False,
    timeout: Annotated[
        float | None, Option("--timeout", metavar="SECONDS", help="For each run: no limit.")
    ] = None,
    seed: flags.SeedFlag = 0,
    whole: Annotated[bool, Option("--all", help="Print everything, however long.")] = False,
    as_json: flags.JsonFlag = False,
) -> None:
    """Work out a live system's hidden priorities and conflicts, in few runs.

    COMMAND gets the names of some buyers as further arguments. With --pass-fail, it exits with 0
    if they work together. Otherwise it prints a line for each winner: her name, then any items
    that she got, separated by tabs.

    Example: arena probe --pass-fail --buyers headers.txt -- sh compile.sh
    """
    from arena.probing.command import Command
    from arena.probing.conflicts import ConflictFindings, ConflictSession
    from arena.probing.priorities import Findings, PrioritySession
    from arena.probing.session import ProbeOptions
    from arena.probing.system import WINNERS_ONLY, Program, System
    from arena.views.logs.probe import findings_json, findings_text

    refuse_to_overwrite(log, buyers, items)
    if pass_fail and (game or items or copies != "1"):
        raise InputError("--pass-fail plays no game, so it takes no --game, --items or --copies")
    names, options = _names_in(buyers), ProbeOptions(max_runs, checks, log, seed, recheck)
    findings: Findings | ConflictFindings
    with log_flags.working_on(Path(words[0])):
        if pass_fail:
            passes = Command(words, timeout, shows_items=False).passes
            findings = ConflictSession(passes, Program(names), options).probe()
        else:
            item_names = _names_in(items) if items else None
            supply = log_flags.named_copies_of(copies)
            system = System("single-minded" if game is None else game, names, item_names, supply)
            ask = Command(words, timeout, system.shows_items)
            findings = PrioritySession(ask.winners, system, options).probe()
            wins = sum(won for won, _ in findings.analysis.log.records)
            # A log does not tell a name that was printed alone from one that was not printed.
            may_have_named = ask.named_a_winner or findings.verdict.resumed
            if system.shows_items and may_have_named and findings.verdict.settled and not wins:
                raise InputError(f"the runs show names, but never an item; {WINNERS_ONLY}")
        output = findings_json(findings) if as_json else findings_text(findings, whole)
    if as_json:
        print_json(output)
    else:
        print(output, end="")
    verdict = findings.verdict
    if (strict and not verdict.confirmed) or (verdict.recheck and verdict.recheck.changes):
        raise Exit(FINDING)


def _names_in(path: Path) -> list[str]:
    return [line.strip() for _, line in read_lines(path) if line.strip()]
