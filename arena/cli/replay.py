"""`arena replay`"""

import sys
from contextlib import redirect_stdout
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from arena.cli import flags
from arena.cli.flags import game_of, seconds_of
from arena.cli.output import FINDING, print_json, refuse_to_overwrite, require_folder_of, working
from arena.human.players import attended
from arena.match.play import Fixture, run_match
from arena.match.stand_ins import Relapses, Script
from arena.match.transcript import Recorded, Transcript
from arena.match.verify import Audit, Recording, audit, read_recording
from arena.plugins import find_plugin
from arena.referee import Ledger
from arena.support import InputError, counted, printable, write_whole
from arena.views.result_card import Card, knowledge_note, round_line
from arena.views.terminal.console import progress, tell
from arena.views.terminal.keyboard import is_keyboard
from arena.worlds.scenario import Scenario

_PAGE_SECONDS = 30.0


def command(
    file: Annotated[str, Argument(metavar="FILE", help="A transcript.")],
    game: flags.RuleFlag = None,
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
    knowledge: Annotated[
        bool,
        Option("--knowledge", help="Mark open rounds and blunders, and add the bits left."),
    ] = False,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE.html", help="Write the match as a web page."),
    ] = None,
    budget: Annotated[
        float | None,
        Option(metavar="SECONDS", help="For each kind of fact on that page, such as proofs: 30."),
    ] = None,
    *,
    limits: flags.LimitFlags,
    verbose: flags.VerboseFlag = False,
    as_json: flags.JsonFlag = False,
) -> None:
    """Step through a transcript, write it as a web page, or put another learner through it.

    Example: arena replay match.jsonl --learner consistent
    """
    game = game_of(game)
    if budget is not None and output is None:
        raise InputError("--budget limits the work on a page, so it needs -o")
    if learner is None:
        if seed is not None or most_relapses is not None:
            raise InputError("--seed and --most-relapses need --learner")
        if output is None:
            found = _step_through(file, game, knowledge, as_json)
        elif knowledge or as_json:
            raise InputError("-o writes a page, so it takes no --knowledge or --json")
        else:
            seconds = _PAGE_SECONDS if budget is None else seconds_of(budget, "--budget")
            found = _write_page(file, game, output, seconds)
        raise Exit(0 if found.consistent else FINDING)
    if knowledge:
        raise InputError("--knowledge is the same for every learner, so it takes no --learner")
    if output is not None:
        raise InputError("-o shows the transcript's own predictions, so it takes no --learner")
    transcript = Transcript(Path(file), game)
    if seed is None:
        stated = transcript.header.get("seed")
        seed = stated if type(stated) is int else 0
    if most_relapses is None and type(stated := transcript.header.get("most_relapses")) is int:
        most_relapses = stated  # `arena stress` saved it, for a learner that never stops erring.
    script = Script(file, lambda *_: ((round_.query, round_.outcome) for round_ in transcript))
    scenario, relapses = Scenario(transcript.game, names=transcript.names), Relapses()
    limits = replace(limits, echo=verbose)
    card = Card(scenario, verbose, as_json)
    if most_relapses is not None:
        card.watchers.append(relapses)
    with (
        redirect_stdout(sys.stderr),
        find_plugin("learner", learner, limits) as player,
        attended([player], scenario.names, file),
    ):
        result = run_match(Fixture(player, script, scenario, seed), card.watchers)
    card.show(result)
    relapsed = most_relapses is not None and relapses.count > most_relapses
    if relapsed:
        tell(f"it erred {counted(relapses.count, 'time')} on queries that it had already seen")
    if relapsed or result.verdict != "ok":
        raise Exit(FINDING)


def _step_through(file: str, game: str | None, knowledge: bool, as_json: bool) -> Audit:
    """Show the rounds in the way that suits the flags and the output, and then the verdict."""
    extra: dict[str, Any] = {}
    if is_keyboard() and not as_json:
        found = _view(_recording(file, game))
    elif knowledge:
        found, extra["knowledge"] = _with_knowledge(_recording(file, game), as_json)
    else:
        found = audit(file, None if as_json else _print_round, game)
    if as_json:
        print_json(found.to_json() | extra)
    else:
        print(printable(found.message))
    return found


def _write_page(file: str, game: str | None, output: Path, seconds: float) -> Audit:
    from arena.views.pages.replay_page import replay_page

    if output.suffix.lower() not in ("", ".html", ".htm"):
        raise InputError(f"the page must end in .html, not in {output.suffix}")
    refuse_to_overwrite(output, Path(file))
    require_folder_of(output)
    with working(file):
        recording = read_recording(file, game)
        page = replay_page(recording, seconds, str(recording.audit.game))
    write_whole(output, page.encode())
    print(printable(f"Wrote {output}: {recording.audit.message}"))
    return recording.audit


def _print_round(transcript: Transcript, round_: Recorded, earlier: Ledger) -> None:
    number, query, prediction, outcome, _ = round_
    if number == 1:
        print(transcript.game)
    blunder = (
        prediction is not None and prediction != outcome and earlier.is_blunder(query, prediction)
    )
    print(round_line(transcript.game, transcript.names, *round_[:4], blunder))


def _recording(file: str, game: str | None) -> Recording:
    with progress(file):
        return read_recording(file, game)


def _view(recording: Recording) -> Audit:
    from arena.views.replay_viewer import view

    if recording.rounds:
        view(recording)
    return recording.audit


def _with_knowledge(recording: Recording, as_json: bool) -> tuple[Audit, list[dict[str, Any]]]:
    from arena.knowledge.timeline import knowledge_of

    game = recording.audit.game
    with progress(recording.audit.file):
        known = knowledge_of(game, recording.shown(), recording.predictions())
    if not as_json:
        print(game)
        for round_, keys in zip_longest(recording.rounds, known):
            note = knowledge_note(keys["open"], keys["bits_left"]) if keys else ""
            number, query, prediction, outcome, _ = round_
            blunder = bool(keys and keys["blunder"])
            line = round_line(game, recording.names, number, query, prediction, outcome, blunder)
            print(line + note)
    return recording.audit, known
