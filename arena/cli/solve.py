"""`arena solve`"""

import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Annotated

from typer import Option

from arena.beliefs.listed.exact_play import Solution, solve
from arena.beliefs.sizes import MOST_WORLDS_LISTED, solving_refusal
from arena.cli import flags
from arena.cli.flags import copies_of, game_of, number_list
from arena.cli.output import require_folder_of, working
from arena.game import GAMES, Game, GameSpec, WrongSize, parse_sizes, sizes_of
from arena.support import InputError, bounded, unknown_name, write_whole
from arena.views.solutions import FORMATS, plotter, solutions_text
from arena.views.terminal.console import tell


def command(
    games: Annotated[
        list[str] | None,
        Option("--game", metavar="NAME", help="One in `arena list`, or a FILE.py. Repeatable."),
    ] = None,
    buyers: flags.BuyerListFlag = None,
    items: flags.ItemListFlag = None,
    sizes: flags.SizesFlag = None,
    copies: flags.CopiesFlag = None,
    max_value: flags.MaxValueFlag = None,
    opt_out: flags.OptOutFlag = False,
    max_worlds: Annotated[
        int | None,
        Option("--max-worlds", metavar="COUNT", help="Solve up to so many worlds, however slowly."),
    ] = None,
    shape: flags.FormatFlag = "table",
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw a curve for each game: .svg, .png or .pdf.")
    ] = None,
    as_json: flags.JsonFlag = False,
) -> None:
    """Find the exact value of a tiny game: the fewest mistakes that a learner can guarantee.

    With several sizes or games, it prints a table.

    Example: arena solve --game unit-demand -n 2,3,4 -m 2
    """
    if max_worlds is not None:
        bounded(max_worlds, "--max-worlds", 1, MOST_WORLDS_LISTED)
    if shape not in FORMATS:
        raise unknown_name("format", shape, FORMATS)
    if as_json and shape not in ("table", "json"):
        raise InputError(f"give --json or --format {shape}, not both")
    if plot:
        require_folder_of(plot)
        draw = plotter(plot)
    wanted = sizes_of(number_list(buyers, "-n"), number_list(items, "-m"), parse_sizes(sizes or ()))
    names: Sequence[str | None] = games or [None]
    supply = copies_of(copies)
    requests = [GameSpec(game_of(name), None, None, supply, max_value, opt_out) for name in names]
    with redirect_stdout(sys.stderr):
        sized = [replace(each, buyers=n, items=m) for each, (n, m) in product(requests, wanted)]
        chosen = _games_that_exist(sized, max_worlds)
        refusals = {game: _refusal(game, max_worlds) for game in chosen}
        if all(refusals.values()):
            raise InputError(refusals[chosen[0]])
    solutions: dict[Game, Solution | None] = {}
    try:
        for number, (game, refusal) in enumerate(refusals.items(), 1):
            if refusal:
                tell(refusal, "warning")
            with working(f"solving {game}" + f" ({number} of {len(refusals)})" * (len(sized) > 1)):
                solutions[game] = None if refusal else solve(game)
    finally:  # After an error or Ctrl-C, the rows that took so long are still worth having.
        if any(solutions.values()):
            print(solutions_text(solutions, "json" if as_json else shape, len(sized) == 1))
    if plot:
        write_whole(plot, draw(solutions))


def _games_that_exist(requests: list[GameSpec], max_worlds: int | None) -> list[Game]:
    """Leave out, with a warning, the sizes at which a user's game cannot even be built."""
    games, refusals = [], []
    for request in requests:
        try:
            games.append(_solvable_game(request, max_worlds))
        except WrongSize as refusal:
            refusals.append(refusal)
    if not games:
        raise refusals[0]
    for reason in refusals:
        tell(str(reason), "warning")
    return games


def _solvable_game(request: GameSpec, max_worlds: int | None) -> Game:
    """Fill in the sizes that the flags leave open, as large as can be solved."""
    names = GAMES if request.name is None else [request.name]
    sizes = list(request.games(request.fitting(names)[0]))
    return next((game for game in sizes if not solving_refusal(game, max_worlds)), sizes[-1])


def _refusal(game: Game, max_worlds: int | None) -> str | None:
    reason = solving_refusal(game, max_worlds)
    if reason and not solving_refusal(game, MOST_WORLDS_LISTED):
        reason += ", or raise --max-worlds"
    return reason and f"{game} is too large: {reason}"
