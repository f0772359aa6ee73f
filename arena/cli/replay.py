"""`arena replay`"""

from __future__ import annotations

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from arena.cli import common
from arena.match.audit import audit
from arena.match.play import Fixture, run_match
from arena.match.rounds import Watcher
from arena.match.scripted import Relapses, Script
from arena.match.transcript import Recorded, Transcript
from arena.plugins.discovery import find_plugin
from arena.support.errors import InputError
from arena.support.text import counted, printable
from arena.views.card import round_line, round_watcher, show_result
from arena.views.terminal import progress, tell
from arena.worlds.scenario import Scenario


def command(
    file: Annotated[str, Argument(metavar="FILE", help="A transcript.")],
    learner: Annotated[
        str | None, Option("--learner", metavar="LEARNER", help="Put it through the same rounds.")
    ] = None,
    seed: Annotated[
        int | None, Option("--seed", metavar="SEED", help="By default the transcript's, or 0.")
    ] = None,
    most_relapses: Annotated[
        int | None,
        Option(metavar="COUNT", help="Exit 1 if it errs more often on queries that it has seen."),
    ] = None,
    timeout: common.TimeoutFlag = None,
    startup: common.StartupFlag = None,
    memory: common.MemoryFlag = None,
    in_process: common.InProcessFlag = False,
    verbose: common.VerboseFlag = False,
    as_json: common.JsonFlag = False,
) -> None:
    """Step through a transcript, or put another learner through its rounds.

    Example: arena replay match.jsonl --learner consistent
    """
    if learner is None:
        if seed is not None or most_relapses is not None:
            raise InputError("--seed and --most-relapses need --learner")
        raise Exit(0 if _step_through(file, as_json) else common.FINDING)
    transcript = Transcript(Path(file))
    if seed is None:
        seed = stated if type(stated := transcript.header.get("seed")) is int else 0
    script = Script(file, lambda *_: ((round_.query, round_.outcome) for round_ in transcript))
    scenario, relapses = Scenario(transcript.game, names=transcript.names), Relapses()
    limits = common.limits_of(timeout, startup, memory, in_process, echo=verbose)
    stream = sys.stderr if as_json else sys.stdout
    watchers: list[Watcher] = [round_watcher(scenario, stream if verbose else None)]
    watchers += [] if most_relapses is None else [relapses]
    with redirect_stdout(sys.stderr), progress(file), find_plugin("learner", learner, limits) as it:
        result = run_match(Fixture(it, script, scenario, seed), watchers)
    if as_json:
        common.print_json(result.to_json())
    else:
        show_result(result, transcript.names)
    if relapsed := most_relapses is not None and relapses.count > most_relapses:
        tell(f"it erred {counted(relapses.count, 'time')} on queries that it had already seen")
    if relapsed or result.verdict != "ok":
        raise Exit(common.FINDING)


def _step_through(file: str, as_json: bool) -> bool:
    """Prints each round, on a terminal one for each Enter, and says whether all were honest."""
    pausing = sys.stdin is not None and sys.stdin.isatty() and sys.stdout.isatty()

    def show(transcript: Transcript, round_: Recorded) -> None:
        nonlocal pausing
        if round_.number == 1:
            print(transcript.game)
            if pausing:
                print("Enter: the next round. a, Enter: all the rest. q, Enter: quit.")
        line = round_line(transcript.game, transcript.names, *round_[:4])
        print(line, end=" " if pausing else "\n", flush=pausing)
        if pausing:
            key = sys.stdin.readline().lower()
            if not key or key.strip() == "q":
                raise Exit
            pausing = key.strip() != "a"

    found = audit(file, None if as_json else show)
    if as_json:
        common.print_json(found.to_json())
    else:
        print(printable(found.message))
    return bool(found.consistent)
