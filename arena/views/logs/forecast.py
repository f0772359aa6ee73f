"""The output of `arena predict`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rich.text import Text

from arena.support.text import counted, listed, printable
from arena.views.logs.summary import percent, reading_notes, supply_notes
from arena.views.terminal.console import make_console, paragraph
from arena.views.terminal.text_table import GAP, padded

if TYPE_CHECKING:
    from arena.logs.analysis import Analysis
    from arena.logs.forecasts.forecast import Forecast, Prospect
    from arena.logs.log import Log


def show_forecast(forecast: Forecast, analysis: Analysis) -> None:
    console, log = make_console(), analysis.log
    if forecast.prices:
        places = log.names.places
        tariff = ", ".join(f"{item} {price:.{places}f}" for item, price in forecast.prices.items())
        paragraph(console, f"At prices {tariff}:", "", "")
    prospects = forecast.buyers
    rows = [[printable(name), _result(each, analysis)] for name, each in prospects.items()]
    basis = "of sampled worlds" if analysis.consistent else "likely"
    for cells, prospect in zip(padded(rows, left=(0, 1)), prospects.values(), strict=True):
        line = Text(GAP.join(cells) + GAP)
        if prospect.certain:
            line.append("certain", "green")
        else:
            line.append(f"{percent(prospect.share)} {basis}", "yellow")
        console.print(line, soft_wrap=True)
    if forecast.unlinked:
        first, *others = (listed(group, "or", 4) for group in forecast.unlinked)
        apart = f"No {log.unit}s link {first} to {listed(others, 'or')}"
        paragraph(
            console, f"{apart}, even through others: between them this is a guess.", "yellow", ""
        )
    for note in (*_basis(forecast, analysis), *reading_notes(log), *supply_notes(analysis)):
        paragraph(console, note, "dim", "")


def _result(prospect: Prospect, analysis: Analysis) -> str:
    if prospect.items:
        return printable(f"gets {listed(prospect.items, most=None)}")
    if prospect.won:
        return "wins"
    return "loses" if analysis.has_upsets else "gets nothing"


def _head_to_head(names: list[str], log: Log) -> list[str]:
    """Give these players' record against each other, which one strength each cannot show."""
    wins = dict.fromkeys(map(log.names.buyers.index, names), 0)
    for (query, outcome), count in zip(log.distinct, log.weights, strict=True):
        if wins.keys() == set(query.buyers):
            wins[min(outcome)] += count
    record = ", ".join(f"{name} {won:,}" for name, won in zip(names, wins.values(), strict=True))
    return [f"Head to head: {record}."] if any(wins.values()) else []


def _basis(forecast: Forecast, analysis: Analysis) -> list[str]:
    share = percent(forecast.share)
    if analysis.consistent:
        whole = f"{share} of {forecast.worlds} sampled worlds give this whole outcome."
        return [whole] if forecast.worlds else []
    if analysis.has_upsets:
        met = _head_to_head(list(forecast.buyers), analysis.log)
        return ["The log has upsets, so these are odds from a model of skill and luck.", *met]
    tested = analysis.calibration
    missed = f"{tested.missed:,} of {counted(tested.rounds, analysis.log.unit)} held out"
    return [
        f"This whole outcome is {share} likely.",
        f"The log contradicts itself. These odds allow for that: the fit missed {missed}.",
    ]
