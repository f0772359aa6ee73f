"""`arena.Tournament`: the results of a tournament, for a script or a notebook."""

from __future__ import annotations

import json
import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from arena.match.result import COMPLETED
from arena.support import html
from arena.support.errors import InputError, InputWarning
from arena.tournament.run import Progress, final_boards, json_pieces
from arena.tournament.store.database import Store
from arena.views.tournament import standings_text
from arena.views.tournament.exports import flat_standings
from arena.views.tournament.reports import needing_plots, write_report
from arena.views.tournament.standings_table import plain_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_FINDINGS = 5
_NO_SITE = (
    "`report` writes one file, such as report.html; for a site, give run_tournament a `db`,"
    " and run `arena report --db FILE -o FOLDER`"
)


class Tournament:
    """The results of a tournament. `run_tournament` returns one, and you never build it yourself.

    `matches` and `standings` are lists of flat dicts, which `pandas.DataFrame` takes as they are.
    Printed, or as the last value of a notebook's cell, it shows a table of the standings.

    Example:
        >>> import arena
        >>> played = arena.run_tournament(learners="levels", adversaries="merge-sort", buyers=4)
        >>> [match["mistakes"] for match in played.matches]
        [4, 4, 4]
    """

    def __init__(self, played: Progress, store: Store) -> None:
        self._boards, self._findings = final_boards(played, store), played.findings
        self._text = "".join(json_pieces(played, store, self._boards))
        pairings = filter(store.result_text, played.schedule)
        self._matches = [
            _match_row(keys, pairing.setting.world_name)
            for pairing, keys in zip(pairings, self.to_json()["matches"], strict=True)
        ]

    @property
    def matches(self) -> list[dict[str, Any]]:
        """A flat dict for each match, with its game, players, seed, mistakes and verdict.

        A match that was not completed has None for its `mistakes`.
        """
        return [dict(row) for row in self._matches]

    @property
    def standings(self) -> list[dict[str, Any]]:
        """A flat dict for each learner in each game and size, with the best first.

        A learner that forfeited has None for its `worst`.
        """
        return flat_standings(self._boards, "learner")

    def to_json(self) -> dict[str, Any]:
        """Return the object that `arena tournament --json` prints.

        Returns:
            A dict with the keys `matches`, `standings`, `adversaries`, `brackets` and `skipped`.
        """
        keys: dict[str, Any] = json.loads(self._text)
        return keys

    def plot(self) -> Figure:
        """Plot each learner's mistakes against size, or a heat map if only one size was played.

        Returns:
            A Matplotlib figure.

        Raises:
            InputError: If the extra "plot" is not installed.
        """
        with needing_plots("a plot"):
            from arena.views.tournament.plots import figure_of, plots_of
        plots = plots_of(self._boards)
        return figure_of([plot for plot in plots if plot.kind == "growth"] or plots)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the page or picture that `arena report -o PATH` would, of these matches alone.

        Args:
            path: The file to write. It is a page with standings and plots if its name ends in
                `.html`, and one picture of all the plots if it ends in `.svg`, `.png` or `.pdf`.
                It cannot write a site, whose replays come from a store. For that, give
                `run_tournament` a `db`, and run `arena report --db FILE -o FOLDER`.

        Raises:
            InputError: If `path` is a folder, if the file cannot be written, or if the extra
                "plot" is not installed.
        """
        file = Path(path)
        if file.is_dir() or os.fspath(path).endswith(("/", os.sep)):
            raise InputError(f"{file} names a folder, and {_NO_SITE}")
        write_report(self._boards, file)
        if not file.suffix:  # The command would take this name for a folder.
            warnings.warn(f"{file} was written as a page, since {_NO_SITE}", InputWarning, 2)

    def __repr__(self) -> str:
        return "\n\n".join(
            "\n".join([str(board.setting), *plain_table(board), *standings_text.footnotes(board)])
            for board in self._boards
        )

    def _repr_html_(self) -> str:
        parts = []
        for board in self._boards:
            rows = map(standings_text.learner_row, board.learners)
            parts += [
                html.heading(board.setting),
                html.table(standings_text.HEADINGS, rows, (1, 3)),
            ]
            parts += html.paragraphs(standings_text.footnotes(board))
        notes = [*self._findings[:_MOST_FINDINGS], " ".join(standings_text.legend(self._boards))]
        return html.block(*parts, *html.paragraphs(notes))


def _match_row(keys: dict[str, Any], world: str) -> dict[str, Any]:
    game = keys.pop("game")
    copies = game["copies"] if isinstance(game["copies"], list) else [game["copies"]]
    game["copies"] = copies[0] if len(set(copies)) == 1 else ",".join(map(str, copies))
    for nested in ("core", "fault"):
        keys.pop(nested, None)
    score = keys["mistakes"] if keys["verdict"] in COMPLETED else None
    row: dict[str, Any] = game | keys | {"world": world or None, "mistakes": score}
    return row
