"""Flags and exit codes, which mean the same in every command."""

from __future__ import annotations

import json
import os
import sys
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from arena.game.registry import find_game
from arena.game.spec import Request
from arena.plugins.specs import Limits
from arena.support.errors import InputError, brief

if TYPE_CHECKING:
    from arena.tournament.standings.ranking import Board

DEFAULT_STORE = Path(".arena") / "results.db"
FINDING, BAD_INPUT, INTERRUPTED = 1, 2, 130
PLUGIN_HELP = "NAME, FILE.py, FILE.py:Class, module:Class or exec:COMMAND, then any ,KEY=VALUE."

GameFlag = Annotated[
    str | None, Option("--game", metavar="NAME", help="One in `arena list`, or a rule's FILE.py.")
]
RuleFlag = Annotated[
    str | None,
    Option("--game", metavar="FILE.py", help="The rule of a game that is not installed."),
]
BuyersFlag = Annotated[int | None, Option("--buyers", "-n", metavar="N", help="How many buyers.")]
ItemsFlag = Annotated[int | None, Option("--items", "-m", metavar="M", help="How many items.")]
CopiesFlag = Annotated[
    str | None,
    Option("--copies", metavar="K", help="Copies of each item: 2, or 2,1,3. The default is 1."),
]
MaxValueFlag = Annotated[
    int | None, Option("--max-value", metavar="V", help="The highest value, in a priced game.")
]
OptOutFlag = Annotated[
    bool, Option("--opt-out", help="In unit-demand, a buyer may rank only some items.")
]
SeedFlag = Annotated[int, Option("--seed", metavar="SEED", help="The same seed plays the same.")]
RoundsFlag = Annotated[
    int | None,
    Option("--rounds", metavar="COUNT", help="The most rounds, in place of the adversary's limit."),
]
WorldFlag = Annotated[
    Path | None,
    Option("--world", metavar="FILE", help="A hidden world: PrefLib, CATS, DIMACS or our JSON."),
]
SampleFlag = Annotated[
    bool, Option("--sample", help="Draw a world's -n buyers by the seed, and not the first.")
]
TranscriptFlag = Annotated[
    Path | None, Option("--transcript", metavar="FILE", help="Write the rounds to this file.")
]
GamesFlag = Annotated[
    list[str] | None, Option("--game", metavar="NAME", help="Only this game. Repeatable.")
]
LearnersFlag = Annotated[
    list[str] | None, Option("--learner", metavar="LEARNER", help="Only this one. Repeatable.")
]
AdversariesFlag = Annotated[
    list[str] | None, Option("--adversary", metavar="ADVERSARY", help="Only this one. Repeatable.")
]
BuyerListFlag = Annotated[
    str | None, Option("--buyers", "-n", metavar="N,...", help="Numbers of buyers: 8,16,32.")
]
ItemListFlag = Annotated[
    str | None, Option("--items", "-m", metavar="M,...", help="Numbers of items.")
]
JobsFlag = Annotated[int | None, Option("--jobs", metavar="COUNT", help="Processes: all cores.")]
DbFlag = Annotated[
    Path | None,
    Option("--db", metavar="FILE", help="The results store: ARENA_DB, or .arena/results.db."),
]
NoRecordFlag = Annotated[bool, Option("--no-record", help="Leave the results store alone.")]
TimeoutFlag = Annotated[
    float | None,
    Option("--timeout", metavar="SECONDS", help="For a contributed plugin's move: 30. 0 is any."),
]
StartupFlag = Annotated[
    float | None,
    Option("--startup-timeout", metavar="SECONDS", help="For it to load and be built: 60."),
]
MatchTimeoutFlag = Annotated[
    float | None,
    Option("--match-timeout", metavar="SECONDS", help="For all its moves in a match: no limit."),
]
MemoryFlag = Annotated[float | None, Option("--memory", metavar="MB", help="Its memory: 2048.")]
InProcessFlag = Annotated[
    bool, Option("--in-process", help="Run Python plugins in this process, for a debugger.")
]
VerboseFlag = Annotated[
    bool, Option("--verbose", "-v", help="Show each round, and what plugins print.")
]
FormatFlag = Annotated[
    str, Option("--format", metavar="FORMAT", help="table, csv, json, markdown or latex.")
]
OfFlag = Annotated[
    str, Option("--of", metavar="learners|adversaries", help="Whose rows a CSV has.")
]
JsonFlag = Annotated[bool, Option("--json", help="Print JSON alone on standard output.")]


def number_list(text: str | None, flag: str) -> tuple[int, ...]:
    """A flag's value such as `2,1,3`."""
    try:
        return () if text is None else tuple(int(word) for word in text.split(","))
    except ValueError:
        raise InputError(f"{flag} takes whole numbers, as in 2,1,3, not {brief(text)}") from None


def copies_of(text: str | None) -> int | tuple[int, ...] | None:
    if text is None:
        return None
    counts = number_list(text, "--copies")
    return counts[0] if len(counts) == 1 else counts


def game_of(named: str | None) -> str | None:
    with redirect_stdout(sys.stderr):
        return None if named is None else find_game(named)


def games_of(named: list[str] | None) -> list[str]:
    with redirect_stdout(sys.stderr):
        return [find_game(each) for each in named or ()]


def request_of(
    game: str | None,
    buyers: int | None,
    items: int | None,
    copies: str | None,
    max_value: int | None,
    opt_out: bool,
) -> Request:
    return Request(game_of(game), buyers, items, copies_of(copies), max_value, opt_out)


def limits_of(
    timeout: float | None,
    startup: float | None,
    memory: float | None,
    in_process: bool,
    echo: bool = False,
    match_timeout: float | None = None,
) -> Limits:
    return replace(
        Limits.given(timeout, startup, match_timeout, memory), in_process=in_process, echo=echo
    )


def jobs_of(jobs: int | None, limits: Limits) -> int:
    from arena.processes.worker_pool import job_count

    if limits.in_process and jobs not in (None, 1):
        raise InputError("--in-process plays in this process, so it takes no --jobs")
    return 1 if limits.in_process else job_count(jobs)


def store_path(db: Path | None) -> Path:
    return db or Path(os.environ.get("ARENA_DB") or DEFAULT_STORE)


def stored_boards(
    db: Path | None,
    games: list[str] | None,
    learners: list[str] | None,
    adversaries: list[str] | None,
    buyers: str | None,
    items: str | None,
) -> list[Board]:
    from arena.tournament.leaderboard import Filter, read_boards

    sizes = number_list(buyers, "-n"), number_list(items, "-m")
    return read_boards(
        store_path(db), Filter(games or (), learners or (), adversaries or (), *sizes)
    )


def refuse_to_overwrite(output: Path | None, *inputs: Path | None) -> None:
    """Stops a command from writing over a file that it reads."""
    for source in inputs:
        if output and source and output.exists() and source.exists() and output.samefile(source):
            raise InputError(f"{output} is also an input; write to another file")


def print_json(value: Any) -> None:
    print(json.dumps(value))
