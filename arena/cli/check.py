"""`arena check`"""

from itertools import product
from typing import Annotated

from typer import Argument, Exit

from arena.cli import flags
from arena.cli.flags import games_of, jobs_of, number_list
from arena.cli.output import FINDING, print_json, working
from arena.game import GameSpec
from arena.game.limits import MAX_BUYERS, MAX_ITEMS
from arena.support import bounded, cut_short_json
from arena.views.findings import show_check_table, show_checks


def command(
    plugins: Annotated[
        list[str], Argument(metavar="PLUGIN...", help=f"{flags.PLUGIN_HELP} Or a folder of them.")
    ],
    games: flags.GamesFlag = None,
    buyers: flags.BuyerListFlag = None,
    items: flags.ItemListFlag = None,
    *,
    limits: flags.LimitFlags,
    jobs: flags.JobsFlag = None,
    as_json: flags.JsonFlag = False,
) -> None:
    """Test a player's conduct, or a game's rule. All checks are run, and all are reported.

    Example: arena check my_learner.py
    """
    from arena.game.registry import GAMES, installed_games
    from arena.plugins.specs import Spec
    from arena.plugins.submissions import names_many, specs_named
    from arena.stress.batch_check import CheckReport, check_all
    from arena.stress.checks import checks_of, run_all

    # The name of an installed game means the game, even if a folder here has the same name.
    many = set(filter(names_many, plugins)) - {*GAMES, *installed_games()}
    rules, alone = games_of(games), len(plugins) == 1 and not many
    sizes = _sizes_of(buyers, items)
    if alone:
        with working(plugins[0]):
            checks = checks_of(plugins[0], limits, rules, sizes)
            reports = [CheckReport(plugins[0], list(run_all(checks)))]
    else:
        named: list[str | Spec] = []
        for plugin in plugins:
            named += specs_named(None, plugin) if plugin in many else [plugin]
        with working("checking", len(named)):
            reports = check_all(named, limits, games or (), sizes, jobs_of(jobs, limits))
    passed = all(checked.passed for checked in reports)
    if as_json:
        keys = [checked.to_json() for checked in reports]
        cut_short = cut_short_json(any(checked.cut_short for checked in reports))
        print_json(keys[0] if alone else {"passed": passed, "plugins": keys} | cut_short)
    elif alone:
        show_checks(reports[0])
    else:
        show_check_table(reports)
    if not passed:
        raise Exit(FINDING)


def _sizes_of(buyers: str | None, items: str | None) -> list[GameSpec]:
    """Return each combination of -n and -m, or no size at all if neither is given."""
    if buyers is None and items is None:
        return []
    buyer_counts = _counts(buyers, "-n", "the number of buyers", MAX_BUYERS)
    item_counts = _counts(items, "-m", "the number of items", MAX_ITEMS)
    return [GameSpec(buyers=n, items=m) for n, m in product(buyer_counts, item_counts)]


def _counts(text: str | None, flag: str, what: str, most: int) -> list[int | None]:
    return [bounded(count, what, 1, most) for count in number_list(text, flag)] or [None]
