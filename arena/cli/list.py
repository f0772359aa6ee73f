"""`arena list`"""

import sys
from contextlib import redirect_stdout

from arena.cli import flags
from arena.cli.output import print_json
from arena.plugins.catalogue import catalogue, game_catalogue
from arena.views.catalogue import show_listing


def command(
    *,
    request: flags.GameFlags,
    as_json: flags.JsonFlag = False,
) -> None:
    """List the games, learners and adversaries, with their proved bounds at a size.

    Example: arena list --game unit-demand -n 16 -m 8
    """
    with redirect_stdout(sys.stderr):
        listing = {"games": game_catalogue(request), "learners": catalogue("learner", request)}
        listing["adversaries"] = catalogue("adversary", request)
    if as_json:
        print_json(listing)
    else:
        show_listing(listing)
