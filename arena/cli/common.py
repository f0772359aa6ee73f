"""Flags and exit codes, which mean the same in every command."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from arena.game.errors import InputError, brief
from arena.game.request import Request
from arena.plugins.specs import Limits

FINDING, BAD_INPUT, INTERRUPTED = 1, 2, 130
TIMEOUT, STARTUP, MEMORY = Limits().move_seconds, Limits().startup_seconds, Limits().megabytes
PLUGIN_HELP = "NAME, FILE.py, FILE.py:Class, module:Class or exec:COMMAND, then any ,KEY=VALUE."

GameFlag = Annotated[
    str | None, Option("--game", metavar="NAME", help="One of the games in `arena list`.")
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
TimeoutFlag = Annotated[
    float,
    Option("--timeout", metavar="SECONDS", help="Time for a contributed plugin's move; 0 is any."),
]
StartupFlag = Annotated[
    float, Option("--startup-timeout", metavar="SECONDS", help="Its time to load and be built.")
]
MemoryFlag = Annotated[float, Option("--memory", metavar="MB", help="Its memory.")]
InProcessFlag = Annotated[
    bool, Option("--in-process", help="Run Python plugins in this process, for a debugger.")
]
VerboseFlag = Annotated[
    bool, Option("--verbose", "-v", help="Show each round, and what plugins print.")
]
JsonFlag = Annotated[bool, Option("--json", help="Print JSON alone on standard output.")]


def number_list(text: str, flag: str) -> tuple[int, ...]:
    """A flag's value such as `2,1,3`."""
    try:
        return tuple(int(word) for word in text.split(","))
    except ValueError:
        raise InputError(f"{flag} takes whole numbers, as in 2,1,3, not {brief(text)}") from None


def copies_of(text: str | None) -> int | tuple[int, ...] | None:
    if text is None:
        return None
    counts = number_list(text, "--copies")
    return counts[0] if len(counts) == 1 else counts


def request_of(
    game: str | None,
    buyers: int | None,
    items: int | None,
    copies: str | None,
    max_value: int | None,
    opt_out: bool,
) -> Request:
    return Request(game, buyers, items, copies_of(copies), max_value, opt_out)


def refuse_to_overwrite(output: Path | None, *inputs: Path | None) -> None:
    """Stops a command from writing over a file that it reads."""
    for source in inputs:
        if output and source and output.exists() and source.exists() and output.samefile(source):
            raise InputError(f"{output} is also an input; write to another file")


def print_json(value: Any) -> None:
    print(json.dumps(value))
