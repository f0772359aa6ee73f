"""`arena solve`"""

from __future__ import annotations

import sys
from contextlib import redirect_stdout

from arena.beliefs import ExactPlay, count_worlds, too_large_to_solve
from arena.cli import common
from arena.game.registry import GAMES
from arena.support.text import counted
from arena.views.terminal.console import progress


def command(
    game: common.GameFlag = None,
    buyers: common.BuyersFlag = None,
    items: common.ItemsFlag = None,
    copies: common.CopiesFlag = None,
    max_value: common.MaxValueFlag = None,
    opt_out: common.OptOutFlag = False,
    as_json: common.JsonFlag = False,
) -> None:
    """Find the exact value of a tiny game: the fewest mistakes that a learner can guarantee.

    Example: arena solve --game unit-demand -n 3 -m 3
    """
    flags = common.request_of(game, buyers, items, copies, max_value, opt_out)
    with redirect_stdout(sys.stderr):
        sizes = list(flags.games(flags.fitting(GAMES if flags.name is None else [flags.name])[0]))
    tiny = next((size for size in sizes if not too_large_to_solve(size)), sizes[-1])
    with redirect_stdout(sys.stderr), progress("solving"):
        position = ExactPlay(tiny)
        value = position.value()
    worlds = count_worlds(tiny)
    if as_json:
        found = {"worlds": worlds, "behaviours": position.behaviours, "value": value}
        common.print_json(tiny.to_json() | found)
        return
    print(f"{tiny}: the value is {value}")
    print(f"An adversary can force {counted(value, 'mistake')}, and a learner can avoid any more.")
    behaviours = counted(position.behaviours, "behaviour")
    print(f"Queries tell apart {behaviours} among {counted(worlds, 'world')}.")
