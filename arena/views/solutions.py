"""The output of `arena solve`."""

import json
from collections.abc import Callable
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any, TypeAlias

from arena.beliefs.listed.exact_play import Solution
from arena.beliefs.sizes import count_worlds, worlds_in_words
from arena.game import Game, parts_of
from arena.support import Table, counted, printable, table_of
from arena.support.tables import flat_cell

FORMATS = ("table", "csv", "json", "markdown", "latex")
Solutions: TypeAlias = dict[Game, Solution | None]  # None if the game was too large to solve

_CAPTION = "The value is the fewest mistakes that a learner can guarantee."


def solutions_text(solutions: Solutions, shape: str, is_single: bool) -> str:
    """Write the solutions in one of the FORMATS. `is_single` says that only one was asked for."""
    records = [_record(game, solution) for game, solution in solutions.items()]
    if shape == "json":
        return json.dumps(records[0] if is_single else records)
    if shape == "csv":
        flat = [keys | {"copies": flat_cell(keys["copies"])} for keys in records]
        return table_of(flat).csv().removesuffix("\n")
    rows = []
    for game, solution in solutions.items():
        if solution and is_single and shape == "table":
            return _in_words(game, solution)
        figures = [f"{solution.behaviours:,}", solution.value] if solution else ["", "too large"]
        rows.append([game, worlds_in_words(game), *figures])
    table = Table(["game", "worlds", "behaviours", "value"], rows, left=[0])
    if shape == "latex":
        return "\n".join(table.latex(_CAPTION))
    return "\n".join(table.markdown() if shape == "markdown" else table.lines())


def _record(game: Game, solution: Solution | None) -> dict[str, Any]:
    if solution is None:
        return game.to_json() | {"worlds": None, "behaviours": None, "value": None}
    return game.to_json() | {"worlds": count_worlds(game)} | solution._asdict()


def _in_words(game: Game, solution: Solution) -> str:
    mistakes = counted(solution.value, "mistake")
    behaviours = counted(solution.behaviours, "behaviour")
    return (
        f"{printable(game)}: the value is {solution.value}\n"
        f"An adversary can force {mistakes}, and a learner can avoid any more.\n"
        f"Queries tell apart {behaviours} among {counted(count_worlds(game), 'world')}."
    )


def plotter(file: Path) -> Callable[[Solutions], bytes]:
    """Return what draws the values for this file, or refuse the file before any work is done."""
    from arena.views.tournament.reports import needing_plots, picture_format

    ending = picture_format(file)
    with needing_plots("a plot"):
        from arena.views.tournament.plots import Plot, render
    title = "Mistakes under perfect play"
    return lambda solutions: render([Plot("", "", title, partial(_draw, solutions))], ending)


def _draw(solutions: Solutions, axes: Any) -> None:
    values = {game: solution.value for game, solution in solutions.items() if solution}
    by_items = len({game.buyers for game in values}) == 1 < len({game.items for game in values})
    axis = "items" if by_items else "buyers"
    # Sizes such as 2 × 2 and 3 × 3 make one curve, and a grid makes one for each number of items.
    is_paired = len({(game.name, game.buyers) for game in values}) == len(values)
    curves: dict[str, list[tuple[int, int]]] = {}
    for game, value in values.items():
        varying = (axis, "items") if is_paired else (axis,)
        parts = (words for part, words in parts_of(game).items() if part not in varying)
        curves.setdefault(printable(", ".join(parts)), []).append((getattr(game, axis) or 0, value))
    lines = [
        axes.plot(*zip(*sorted(points), strict=True), marker=marker, fillstyle="none")[0]
        for points, marker in zip(curves.values(), cycle("os^Dv"))
    ]
    axes.set(xlabel=axis, ylabel="value", ylim=0)
    axes.locator_params(integer=True)
    axes.legend(lines, list(curves), frameon=False)
