"""`arena solve`"""

from __future__ import annotations

import sys
from contextlib import redirect_stdout

from arena.beliefs import ExactPlay, count_worlds, too_large_to_solve
from arena.cli.common import flags
from arena.cli.common.flag_values import request_of
from arena.cli.common.output import print_json
from arena.game.registry import GAMES
from arena.support.text import counted
from arena.views.terminal.console import progress


def command(
    game: flags.GameFlag = None,
    buyers: flags.BuyersFlag = None,
    items: flags.ItemsFlag = None,
    copies: flags.CopiesFlag = None,
    max_value: flags.MaxValueFlag = None,
    opt_out: flags.OptOutFlag = False,
    as_json: flags.JsonFlag = False,
) -> None:
    """Find the exact value of a tiny game: the fewest mistakes that a learner can guarantee.

    Example: arena solve --game unit-demand -n 3 -m 3
    """
    request = request_of(game, buyers, items, copies, max_value, opt_out)
    with redirect_stdout(sys.stderr):
        names = GAMES if request.name is None else [request.name]
        sizes = list(request.games(request.fitting(names)[0]))
    tiny = next((size for size in sizes if not too_large_to_solve(size)), sizes[-1])
    with redirect_stdout(sys.stderr), progress("solving"):
        position = ExactPlay(tiny)
        value = position.value()
    worlds = count_worlds(tiny)
    if as_json:
        found = {"worlds": worlds, "behaviours": position.behaviours, "value": value}
        print_json(tiny.to_json() | found)
        return
    print(f"{tiny}: the value is {value}")
    print(f"An adversary can force {counted(value, 'mistake')}, and a learner can avoid any more.")
    behaviours = counted(position.behaviours, "behaviour")
    print(f"Queries tell apart {behaviours} among {counted(worlds, 'world')}.")
