"""The output of `arena predict`."""

from rich.text import Text

from arena.logs.analysis import Analysis
from arena.logs.findings import cautions
from arena.logs.forecasts.forecast import Forecast, Prospect, draw_record
from arena.logs.log import Log
from arena.support import GAP, Table, counted, listed, printable
from arena.views.logs.summary import Page, percent, reading_notes, supply_notes

_HARDLY_EVER = 0.01
_LINES_OF_NOTES = 6
_OTHER_COLUMNS_WIDTH = 20


def forecast_text(forecast: Forecast, analysis: Analysis, whole: bool) -> str:
    """Return the output as text, to be worked out behind a progress bar and printed after it."""
    page, log = Page(whole), analysis.log
    for caution in cautions(analysis):
        page.paragraph(caution, "bold yellow", "")
    for condition in _conditions(forecast, log):
        page.paragraph(page.clipped(condition, 3), "", "")
    _show_prospects(page, forecast, analysis)
    if forecast.unlinked:
        first, *others = (listed(group, "or", 4) for group in forecast.unlinked)
        apart = page.clipped(f"No {log.unit}s link {first} to {listed(others, 'or')}", 3)
        page.paragraph(f"{apart}, even through others: between them this is a guess.", "yellow", "")
    if draws := draw_record(analysis, list(forecast.buyers)):
        whose = "their" if draws.is_head_to_head else "the log's"
        drawn = f"{draws.drawn:,} of {whose} {counted(draws.contests, 'contest')}"
        record = f"Draws: {drawn} ({percent(draws.drawn / draws.contests)})."
        page.paragraph(f"This holds if the contest is decided. {record}", "yellow", "")
    for note in (*_basis(forecast, analysis), *reading_notes(log), *supply_notes(analysis)):
        page.paragraph(page.clipped(note, 4), "dim", "")
    return page.finished(analysis.cut_short)


def _conditions(forecast: Forecast, log: Log) -> list[str]:
    """Say what the forecast takes the new round to be."""
    conditions = []
    if forecast.offer is not None:
        offered = (f"{count:,} of {item}" for item, count in forecast.offer.items())
        conditions.append(f"On offer: {listed(offered, most=None) or 'nothing'}.")
    if log.has_turns and len(forecast.buyers) > 1:
        conditions.append("They choose in the order in which you named them.")
    if forecast.prices:
        places = log.names.places
        tariff = ", ".join(f"{item} {price:.{places}f}" for item, price in forecast.prices.items())
        conditions.append(f"At prices {tariff}:")
    return conditions


def _show_prospects(page: Page, forecast: Forecast, analysis: Analysis) -> None:
    shown = list(forecast.buyers.items())[: page.most(page.room() - _LINES_OF_NOTES)]
    rows = [
        [name, page.clipped(_result(prospect, analysis), 1, _OTHER_COLUMNS_WIDTH)]
        for name, prospect in shown
    ]
    basis = "of sampled worlds" if analysis.can_poll else "likely"
    _, *padded = Table(("", ""), rows, left=(0, 1)).padded()
    for cells, (_, prospect) in zip(padded, shown, strict=True):
        line = Text(GAP.join(cells) + GAP)
        if prospect.certain:
            line.append("certain", "green")
        else:
            line.append(f"{percent(prospect.share)} {basis}", "yellow")
        if forecast.draw_rate is not None:
            line.append(", if decided", "yellow")
        page.line(line)
    page.more(len(forecast.buyers) - len(shown))


def _result(prospect: Prospect, analysis: Analysis) -> str:
    if prospect.items:
        return printable(f"gets {listed(prospect.items, most=None)}")
    if prospect.won:
        return "wins"
    return "loses" if analysis.has_upsets else "gets nothing"


def _head_to_head(names: list[str], analysis: Analysis) -> list[str]:
    """Give two players' record against each other, which one strength each cannot show."""
    if len(names) != 2:
        return []
    first, second = map(analysis.log.names.buyers.index, names)
    wins, losses = analysis.wins[first, second], analysis.wins[second, first]
    return [f"Head to head: {names[0]} {wins:,}, {names[1]} {losses:,}."] if wins or losses else []


def _basis(forecast: Forecast, analysis: Analysis) -> list[str]:
    share = percent(forecast.share)
    if not forecast.worlds:
        return []
    if analysis.can_poll:
        return [f"{share} of {forecast.worlds} sampled worlds give this whole outcome."]
    if analysis.has_upsets:
        met = _head_to_head(list(forecast.buyers), analysis)
        return ["The log has upsets, so these are odds from a model of skill and luck.", *met]
    whole = f"This whole outcome is {share} likely."
    if forecast.share < _HARDLY_EVER:
        whole = "Read each line by itself: the whole outcome is under 1% likely."
    why = "is too large to sample its worlds" if analysis.consistent else "contradicts itself"
    return [whole, f"The log {why}, so these odds come from a model of each buyer's habits."]
