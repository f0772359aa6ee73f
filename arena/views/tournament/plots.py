"""Heat maps of standings, and mistakes against size. Importing this loads Matplotlib."""

import io
import math
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from typing import Any

import matplotlib
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, ScalarFormatter

from arena.support import printable
from arena.tournament.standings.ranking import Board, Standing
from arena.tournament.standings.statistics import growth_fit
from arena.views.tournament.standings_text import cell_text

_STYLE: Any = {
    "text.parse_math": False,  # a dollar sign in a name must not start a formula
    "svg.fonttype": "none",
    "svg.hashsalt": "arena",
    "pdf.fonttype": 42,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_SYMBOLS = {"buyers": "n", "items": "m"}
_MARKERS = "os^Dv<>Ph"  # so that curves differ in print too
_WIDTH, _HEIGHT = 6.2, 3.6
_ROW_HEIGHT = 0.2
# Without a date in it, the same plot always gives the same file.
_UNDATED = {
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "pdf": {"CreationDate": None},
}


@dataclass(frozen=True, slots=True)
class Plot:
    game: str
    kind: str
    title: str
    draw: Callable[[Any], None]
    height: float = _HEIGHT  # in inches


def plots_of(boards: Sequence[Board]) -> list[Plot]:
    plots = []
    for board in boards:
        name, title = board.setting.game.name, printable(board.setting)
        height = max(_HEIGHT, 1 + _ROW_HEIGHT * len(board.learners))  # A class has many rows.
        plots.append(Plot(name, "heat", title, partial(_heat_map, board), height))
    for varying, series in _families(boards):
        setting = series[0].setting
        fixed = [printable(text) for part, text in setting.parts().items() if part not in varying]
        title = f"{', '.join(fixed)}: by {' and '.join(varying)}"
        plots.append(Plot(setting.game.name, "growth", title, partial(_growth, varying, series)))
    return plots


def _families(boards: Sequence[Board]) -> Iterator[tuple[tuple[str, ...], list[Board]]]:
    """Yield each series of boards that makes a curve, with the names of the sizes that vary in it.

    Sizes such as 8 × 4 and 16 × 8 make one curve, on which buyers and items grow together. A grid
    of sizes makes a curve for each row and each column instead.
    """
    both = ("buyers", "items")
    paired = [series for series in _alike_but_for(both, boards) if _is_paired(series)]
    others = [board for board in boards if not any(board in series for series in paired)]
    alone = list(others)
    for axis in both:
        for series in _alike_but_for((axis,), others):
            alone = [board for board in alone if board not in series]
            yield (axis,), series
    for series in paired + _alike_but_for(both, alone):
        yield both, series


def _alike_but_for(sizes: tuple[str, ...], boards: Sequence[Board]) -> list[list[Board]]:
    """Group the boards that differ only in these sizes, and keep the groups of two or more."""
    groups: dict[object, list[Board]] = {}
    for board in boards:
        game = board.setting.game
        keys = game.to_json() | dict.fromkeys(sizes)
        if "items" in sizes:
            keys["copies"] = game.max_copies
        if all(getattr(game, size) for size in sizes):
            groups.setdefault((str(keys), board.setting.world_name), []).append(board)
    size_of = attrgetter(f"setting.game.{sizes[0]}")
    varied = (group for group in groups.values() if len(set(map(size_of, group))) > 1)
    return [sorted(group, key=size_of) for group in varied]


def _is_paired(series: list[Board]) -> bool:
    games = [board.setting.game for board in series]
    has_one_of_each = len({game.buyers for game in games}) == len(games)
    return has_one_of_each and len({game.items for game in games}) > 1


class _Picture(Figure):
    def _repr_png_(self) -> bytes:
        """Jupyter shows a plain Figure only once pyplot has been used."""
        return _saved(self, "png")


@contextmanager
def _style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|constrained_layout")  # a rare letter, a long name
        yield


def figure_of(plots: Sequence[Plot]) -> Figure:
    """Return the plots as one picture, in two columns."""
    columns = min(2, len(plots)) or 1
    rows = math.ceil(len(plots) / columns) or 1
    height = max((plot.height for plot in plots), default=_HEIGHT)
    with _style():
        figure = _Picture((_WIDTH * columns, height * rows), layout="constrained")
        for number, plot in enumerate(plots, 1):
            axes = figure.add_subplot(rows, columns, number)
            axes.set_title(textwrap.fill(plot.title, 60), loc="left", fontweight="bold", fontsize=9)
            plot.draw(axes)
    return figure


def render(plots: Sequence[Plot], file_format: str) -> bytes:
    return _saved(figure_of(plots), file_format)


def _saved(figure: Figure, file_format: str) -> bytes:
    picture, dots = io.BytesIO(), min(150, 60_000 / figure.get_figheight())
    with _style():
        figure.savefig(picture, format=file_format, dpi=dots, metadata=_UNDATED.get(file_format))
    return picture.getvalue()


def _label(name: str) -> str:
    text = printable(name)
    return text if len(text) <= 28 else f"…{text[-27:]}"


def _heat_map(board: Board, axes: Any) -> None:
    cells = [[board.cells.get((s.name, a.name)) for a in board.adversaries] for s in board.learners]
    counts = [
        [1 + c.worst if c and c.worst is not None and not c.fault else float("nan") for c in row]
        for row in cells
    ]
    known = [count for row in counts for count in row if not math.isnan(count)] or [1]
    scale = LogNorm(min(known), max(max(known), 2 * min(known)))
    if not board.cells:
        axes.set_axis_off()
        return
    axes.pcolormesh(counts, norm=scale, cmap="YlOrRd", edgecolors="white", linewidth=1.5)
    for y, row in enumerate(cells):
        for x, cell in enumerate(row):
            dark = not math.isnan(counts[y][x]) and scale(counts[y][x]) > 0.6
            colour = "white" if dark else "black"
            axes.text(x + 0.5, y + 0.5, cell_text(cell), ha="center", va="center", color=colour)
    across = [_label(standing.name) for standing in board.adversaries]
    down = [_label(standing.name) for standing in board.learners]
    axes.set_xticks([x + 0.5 for x in range(len(across))], across, rotation=20, ha="right")
    axes.set_yticks([y + 0.5 for y in range(len(down))], down)
    axes.invert_yaxis()
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def _curve(standings: list[tuple[int, Standing]], marker: str, axes: Any) -> tuple[Any, str]:
    """Draw one learner's points and intervals, and return the line and a note for its label.

    The line is the growth curve, if one shape clearly fits. Otherwise it joins the points.
    """
    points = [(size, standing.mean or 0) for size, standing in standings]
    # The count of a match that was cut short measures the round limit, not the learner.
    cut = any(standing.still_erring for _, standing in standings)
    fit = None if cut else growth_fit(points)
    above = [standing.margin or 0 for _, standing in standings]
    # No count is negative. On a logarithmic axis, a bar that reaches zero runs off the bottom.
    below = [min(margin, mean) for margin, (_, mean) in zip(above, points, strict=True)]
    style = {"marker": marker, "markersize": 4, "capsize": 2, "linestyle": "" if fit else "-"}
    line = axes.errorbar(*zip(*points, strict=True), [below, above], **style)
    if fit is None:
        return line, " (still erring)" if cut else ""
    span = range(max(2, points[0][0]), points[-1][0] + 1)
    axes.plot(span, list(map(fit[1], span)), color=line[0].get_color(), linewidth=1)
    return line, f" ~ {fit[0]}"


def _growth(varying: tuple[str, ...], series: list[Board], axes: Any) -> None:
    axis = varying[0]
    sizes = [getattr(board.setting.game, axis) for board in series]
    curves: dict[str, list[tuple[int, Standing]]] = {}
    for size, board in zip(sizes, series, strict=True):
        for standing in board.learners:
            if standing.mean:
                curves.setdefault(standing.name, []).append((size, standing))
    lines, labels = [], []
    for number, (name, standings) in enumerate(curves.items()):
        line, words = _curve(standings, _MARKERS[number % len(_MARKERS)], axes)
        lines.append(line)
        labels.append(_label(name) + words.format(_SYMBOLS[axis]))
    for side, dashes in (("ceiling", "--"), ("floor", ":")):
        proved = [(size, getattr(board, side)) for size, board in zip(sizes, series, strict=True)]
        points = [(size, bound.mistakes) for size, bound in proved if bound and bound.mistakes]
        if points:
            lines += axes.plot(*zip(*points, strict=True), dashes, color="black", marker="_")
            labels.append(f"proved {side}")
    if not lines:
        return
    axes.set(xscale="log", xlabel=" × ".join(varying))
    axes.set(yscale="log", ylabel="most mistakes (mean over seeds, 95% interval)")
    for scale in (axes.xaxis, axes.yaxis):
        scale.set_major_formatter(ScalarFormatter())
        scale.set_minor_formatter(NullFormatter())
    games = [board.setting.game for board in series]
    ticks = ["×".join(str(getattr(game, size)) for size in varying) for game in games]
    axes.set_xticks(sizes, ticks)
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter("{x:,.12g}")
    axes.grid(alpha=0.25)
    axes.legend(lines, labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)
