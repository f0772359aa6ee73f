"""A log's ranking as a picture. Importing this loads Matplotlib."""

import math
from functools import partial
from pathlib import PurePath
from typing import Any

from matplotlib.ticker import MaxNLocator

from arena.logs.analysis import Analysis
from arena.logs.findings import proved_facts
from arena.support import printable
from arena.views.logs.summary import range_meaning
from arena.views.terminal.text_width import fitted
from arena.views.tournament.plots import Plot, render

_PANEL_ROWS, _PANELS = 20, 2
_LONGEST_NAME = 28
_COLOUR = "#1f5f99"


def ranking_picture(analysis: Analysis, file_format: str, whole: bool) -> bytes:
    rows = analysis.ranking[: None if whole else _PANELS * _PANEL_ROWS]
    panels = math.ceil(len(rows) / _PANEL_ROWS)
    height = math.ceil(len(rows) / panels)  # The rows are shared evenly among the panels.
    caption, arrows = range_meaning(analysis), []
    if analysis.consistent and len(rows) == height:
        ranks = {row["name"]: row["rank"] for row in rows}
        ahead = proved_facts(analysis)["ahead"]
        arrows = [(ranks[earlier], ranks[later]) for earlier, later in ahead]
        if arrows:
            caption += " Arrows are proved too."
    name, plots = printable(PurePath(analysis.log.name).name), []
    for start in range(0, len(rows), height):
        part = rows[start : start + height]
        span = f"ranks {start + 1} to {start + len(part)} of {analysis.game.buyers:,}"
        draw = partial(_panel, part, max(row["worst_rank"] for row in rows), arrows, caption)
        plots.append(Plot(analysis.game.name, "ranking", f"{name}: {span}", draw))
    return render(plots, file_format)


def _panel(
    rows: list[dict[str, Any]], widest: int, arrows: list[tuple[int, int]], caption: str, axes: Any
) -> None:
    ranks, best, worst = ([row[key] for row in rows] for key in ("rank", "best_rank", "worst_rank"))
    axes.hlines(ranks, best, worst, _COLOUR, linewidth=4, alpha=0.3, capstyle="round")
    axes.plot(ranks, ranks, "o", color=_COLOUR, markersize=4)
    for earlier, later in arrows:
        bend = f"arc3,rad={0 if later == earlier + 1 else 0.25}"
        style = {"arrowstyle": "->", "connectionstyle": bend, "color": "0.3", "linewidth": 0.8}
        axes.annotate("", (later, later), (earlier, earlier), arrowprops=style)
    axes.set_yticks(ranks, list(map(_label, rows)), fontsize=8)
    axes.set(xlim=(0.5 - widest / 100, widest * 1.01 + 0.5), ylim=(ranks[-1] + 0.7, ranks[0] - 0.7))
    axes.set_xlabel(f"rank (won–lost beside each name)\n{caption}", fontsize=8)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x", alpha=0.25)


def _label(row: dict[str, Any]) -> str:
    name = fitted(printable(row["name"]), _LONGEST_NAME).plain.rstrip()
    return f"{name}  ({row['won']:,}–{row['lost']:,})"
