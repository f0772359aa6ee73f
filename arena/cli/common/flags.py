"""The flags that several commands take, declared once so that they mean the same in each."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Option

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
