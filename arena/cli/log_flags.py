"""The flags that say how to read a log."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from arena.cli.common import copies_of

if TYPE_CHECKING:
    from arena.logs.explanation import Explanation

LogArgument = Annotated[Path, Argument(metavar="LOG", help="A CSV file or a transcript.")]
GameFlag = Annotated[
    str | None, Option("--game", metavar="NAME", help="By default, the log's shape decides.")
]
CopiesFlag = Annotated[
    str | None, Option("--copies", metavar="K", help="The supply: by default the most seen.")
]
PricesFlag = Annotated[
    Path | None, Option("--prices", metavar="FILE", help="A CSV of round,item,price.")
]
MaxValueFlag = Annotated[
    str | None, Option("--max-value", metavar="V", help="The highest value, in the prices' unit.")
]
ColumnsFlag = Annotated[
    str | None, Option("--columns", metavar="MAP", help="Other headings: buyer=ad,won=shown.")
]
BudgetFlag = Annotated[
    float, Option("--budget", metavar="SECONDS", help="For each search for the fewest.")
]


def explained(
    log: Path,
    game: str | None,
    copies: str | None,
    prices: Path | None,
    max_value: str | None,
    opt_out: bool,
    columns: str | None,
    budget: float,
    fewest_items: bool = False,
) -> Explanation:
    from arena.logs.explanation import explain
    from arena.logs.table import parse_columns

    return explain(
        log,
        game=game,
        copies=copies_of(copies),
        prices=prices,
        max_value=max_value,
        opt_out=opt_out,
        columns=parse_columns(columns),
        budget=budget,
        fewest_items=fewest_items,
    )
