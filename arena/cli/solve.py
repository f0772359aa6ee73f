"""`arena solve`"""

import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from dataclasses import replace
from itertools import product
from typing import Annotated

from typer import Option

from arena.beliefs.listed.known_values import Solution, solve
from arena.beliefs.sizes import MOST_WORLDS_LISTED, solving_refusal
from arena.cli import flags
from arena.cli.flags import copies_of, game_of, number_list
from arena.cli.output import print_json
from arena.game.game import Game
from arena.game.registry import GAMES
from arena.game.rule import WrongSize
from arena.game.spec import GameSpec, parse_sizes, sizes_of
from arena.support.errors import InputError, bounded
from arena.views.solutions import show_solution, show_table, solution_json
from arena.views.terminal.console import progress, tell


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
    as_json: flags.JsonFlag = False,
) -> None:
    """Find the exact value of a tiny game: the fewest mistakes that a learner can guarantee.

    With several sizes or games, it prints a table.

    Example: arena solve --game unit-demand -n 2,3,4 -m 2
    """
    if max_worlds is not None:
        bounded(max_worlds, "--max-worlds", 1, MOST_WORLDS_LISTED)
    wanted = sizes_of(number_list(buyers, "-n"), number_list(items, "-m"), parse_sizes(sizes or ()))
    names: Sequence[str | None] = games or [None]
    requests = [
        GameSpec(game_of(name), None, None, copies_of(copies), max_value, opt_out) for name in names
    ]
    with redirect_stdout(sys.stderr):
        sized = [
            replace(request, buyers=size[0], items=size[1])
            for request, size in product(requests, wanted)
        ]
        chosen = _games_that_exist(sized, max_worlds)
        refusals = {game: _refusal(game, max_worlds) for game in chosen}
        if all(refusals.values()):
            raise InputError(refusals[chosen[0]])
        solutions: dict[Game, Solution | None] = dict.fromkeys(chosen)
        for game, refusal in refusals.items():
            if refusal:
                tell(refusal, "warning")
            else:
                with progress(f"solving {game}"):
                    solutions[game] = solve(game)
    rows = [solution_json(game, solution) for game, solution in solutions.items()]
    if as_json:
        print_json(rows if len(sized) > 1 else rows[0])
    elif len(sized) == 1 and (solution := solutions[chosen[0]]):
        show_solution(chosen[0], solution)
    else:
        show_table(solutions)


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
