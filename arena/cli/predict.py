"""`arena predict`"""

from typing import Annotated

from typer import Argument, Option

from arena.cli import flags, log_flags
from arena.cli.output import print_json
from arena.support import InputError, brief, cut_short_json


def command(
    log: log_flags.LogArgument,
    buyers: Annotated[list[str], Argument(metavar="BUYER...", help="Those who arrive, by name.")],
    price: Annotated[
        list[str] | None,
        Option(metavar="ITEM=AMOUNT", help="A new price; by default the log's last. Repeatable."),
    ] = None,
    offer: Annotated[
        list[str] | None,
        Option(
            metavar="ITEM=COPIES",
            help="All that is on offer today; by default as in the last round. Repeatable.",
        ),
    ] = None,
    *,
    reading: log_flags.ReadingFlags,
    budget: log_flags.BudgetFlag = 10,
    whole: log_flags.AllFlag = False,
    seed: flags.SeedFlag = 0,
    as_json: flags.JsonFlag = False,
) -> None:
    """Give the likeliest outcome if these buyers arrive, and how sure it is for each.

    With --columns turn=HEADING, the buyers choose in the order in which they are named.

    Example: arena predict ads.csv Acme Bolt Cobalt
    """
    from arena.logs.analysis import analyse
    from arena.logs.findings import notes_json
    from arena.logs.forecasts.forecast import forecast_from
    from arena.views.logs.forecast import forecast_text

    tariff = {}
    for pair in price or ():
        item, equals, amount = pair.rpartition("=")
        if not equals:
            raise InputError(f"--price takes ITEM=AMOUNT, not {brief(pair)}")
        tariff[item] = amount
    todays_offer = log_flags.parse_offer(offer)
    with log_flags.working_on(log):
        analysis = analyse(log, reading, budget)
        analysis.settle_for_a_quick_fit()
        forecast = forecast_from(analysis, buyers, tariff, seed, todays_offer)
        if as_json:
            about = {"unexplained": list(analysis.unexplained), **notes_json(analysis)}
        else:
            text = forecast_text(forecast, analysis, whole)
    if as_json:
        print_json(forecast.to_json() | about | cut_short_json(analysis.cut_short))
    else:
        print(text, end="")
