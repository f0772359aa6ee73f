"""`arena list`"""

from __future__ import annotations

import sys
from contextlib import redirect_stdout

from arena.cli import common
from arena.plugins.catalogue import catalogue, game_catalogue
from arena.views.listing import show_listing


def command(
    game: common.GameFlag = None,
    buyers: common.BuyersFlag = None,
    items: common.ItemsFlag = None,
    copies: common.CopiesFlag = None,
    max_value: common.MaxValueFlag = None,
    opt_out: common.OptOutFlag = False,
    as_json: common.JsonFlag = False,
) -> None:
    """List the games, learners and adversaries, with their proved bounds at a size.

    Example: arena list --game unit-demand -n 16 -m 8
    """
    flags = common.request_of(game, buyers, items, copies, max_value, opt_out)
    with redirect_stdout(sys.stderr):
        listing = {
            "games": game_catalogue(flags),
            "learners": catalogue("learner", flags),
            "adversaries": catalogue("adversary", flags),
        }
    if as_json:
        common.print_json(listing)
    else:
        show_listing(listing)
