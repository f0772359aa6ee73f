"""The flags that several commands take, declared once so that they mean the same in each.

Flags that go together form a group: a function that takes them as a command would, and returns one
value. A command names the group in a keyword-only parameter, and `with_groups` spreads it out.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from dataclasses import replace
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from typer import Option

from arena.game import GameSpec, find_game
from arena.plugins import Limits
from arena.support import InputError, brief

if TYPE_CHECKING:
    from arena.tournament.leaderboard import Results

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
SizesFlag = Annotated[
    list[str] | None,
    Option("--size", metavar="NxM", help="Buyers and items together: 8x4. Repeatable."),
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

DEFAULT_STORE = Path(".arena") / "results.db"


def number_list(text: str | None, flag: str) -> tuple[int, ...]:
    """Read a value such as `2,1,3`. A flag that was not given is an empty list."""
    try:
        return () if text is None else tuple(int(word) for word in text.split(","))
    except ValueError:
        raise InputError(f"{flag} takes whole numbers, as in 2,1,3, not {brief(text)}") from None


def seconds_of(given: float, flag: str) -> float:
    if not given >= 0:  # This refuses nan too.
        raise InputError(f"{flag} must be a number of seconds from 0, not {given:g}")
    return given


def copies_of(text: str | None) -> int | tuple[int, ...] | None:
    """Read `--copies`, which is one count for all items or a count for each."""
    if text is None:
        return None
    counts = number_list(text, "--copies")
    return counts[0] if len(counts) == 1 else counts


def game_of(named: str | None) -> str | None:
    """Return the name of the game that `--game` means, loading a user's file if it names one."""
    return None if named is None else games_of([named])[0]


def games_of(named: Sequence[str] | None) -> list[str]:
    """Like `game_of`, for a repeated `--game`."""
    # What the user's file prints must not get into the command's own output.
    with redirect_stdout(sys.stderr):
        return [find_game(each) for each in named or ()]


def jobs_of(jobs: int | None, limits: Limits) -> int:
    """Return the number of worker processes to use."""
    from arena.processes.worker_pool import job_count

    if limits.in_process and jobs not in (None, 1):
        raise InputError("--in-process plays in this process, so it takes no --jobs")
    return 1 if limits.in_process else job_count(jobs)


def _game_request(
    game: GameFlag = None,
    buyers: BuyersFlag = None,
    items: ItemsFlag = None,
    copies: CopiesFlag = None,
    max_value: MaxValueFlag = None,
    opt_out: OptOutFlag = False,
) -> GameSpec:
    return GameSpec(game_of(game), buyers, items, copies_of(copies), max_value, opt_out)


def _limits(
    timeout: TimeoutFlag = None,
    startup: StartupFlag = None,
    match_timeout: MatchTimeoutFlag = None,
    memory: MemoryFlag = None,
    in_process: InProcessFlag = False,
) -> Limits:
    return replace(Limits.given(timeout, startup, match_timeout, memory), in_process=in_process)


class Selection(NamedTuple):
    """The flags that choose some games, players and sizes. An empty one leaves the choice open."""

    games: Sequence[str]
    learners: Sequence[str]
    adversaries: Sequence[str]
    buyers: Sequence[int]
    items: Sequence[int]


def _selection(
    games: GamesFlag = None,
    learners: LearnersFlag = None,
    adversaries: AdversariesFlag = None,
    buyers: BuyerListFlag = None,
    items: ItemListFlag = None,
) -> Selection:
    sizes = number_list(buyers, "-n"), number_list(items, "-m")
    return Selection(games or (), learners or (), adversaries or (), *sizes)


class Group(NamedTuple):
    """Marks a parameter that stands for the flags of the function `read`."""

    read: Callable[..., object]


GameFlags = Annotated[GameSpec, Group(_game_request)]
LimitFlags = Annotated[Limits, Group(_limits)]
SelectionFlags = Annotated[Selection, Group(_selection)]


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Return a command as Typer must see it, with each group's flags in place of the group."""
    parameters: list[Parameter] = []
    groups = {}
    for name, parameter in signature(command, eval_str=True).parameters.items():
        group = getattr(parameter.annotation, "__metadata__", [None])[0]
        if isinstance(group, Group):
            members = signature(group.read, eval_str=True).parameters
            groups[name] = group.read, members
            parameters += members.values()
        else:
            parameters.append(parameter)

    def run(**flags: object) -> None:
        for name, (read, members) in groups.items():
            flags[name] = read(**{member: flags.pop(member) for member in members})
        command(**flags)

    run.__doc__ = command.__doc__
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    keywords = [each.replace(kind=each.KEYWORD_ONLY) for each in parameters]
    run.__signature__ = Signature(keywords)  # type: ignore[attr-defined]
    return run


def store_path(db: Path | None) -> Path:
    return db or Path(os.environ.get("ARENA_DB") or DEFAULT_STORE)


def stored_results(db: Path | None, chosen: Selection) -> Results:
    """Return the stored matches that the flags select."""
    from arena.tournament.leaderboard import read_results

    with redirect_stdout(sys.stderr):
        return read_results(store_path(db), *chosen)
