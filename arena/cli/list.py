"""`arena list`"""

from __future__ import annotations

import sys
from contextlib import redirect_stdout

from arena.cli.common import flags
from arena.cli.common.flag_values import request_of
from arena.cli.common.output import print_json
from arena.plugins.catalogue import catalogue, game_catalogue
from arena.views.listing import show_listing


def command(
    game: flags.GameFlag = None,
    buyers: flags.BuyersFlag = None,
    items: flags.ItemsFlag = None,
    copies: flags.CopiesFlag = None,
    max_value: flags.MaxValueFlag = None,
    opt_out: flags.OptOutFlag = False,
    as_json: flags.JsonFlag = False,
) -> None:
    """List the games, learners and adversaries, with their proved bounds at a size.

    Example: arena list --game unit-demand -n 16 -m 8
    """
    request = request_of(game, buyers, items, copies, max_value, opt_out)
    with redirect_stdout(sys.stderr):
        listing = {
            "games": game_catalogue(request),
            "learners": catalogue("learner", request),
            "adversaries": catalogue("adversary", request),
        }
    if as_json:
        print_json(listing)
    else:
        show_listing(listing)
