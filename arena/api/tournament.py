"""What a tournament came to, for Python."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from arena.match.result import COMPLETED
from arena.support import html
from arena.tournament.run import Progress, final_boards, json_pieces
from arena.tournament.store.database import Store
from arena.views.tournament import standings_text
from arena.views.tournament.exports import flat_standings
from arena.views.tournament.reports import needing_plots, write_report
from arena.views.tournament.standings_table import plain_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_FINDINGS = 5


class Tournament:
    """`matches` and `standings` are lists of flat dicts, as `pandas.DataFrame` takes them.

    A match that was not completed has None for its `mistakes`, and a learner that forfeited has
    None for its `worst`.
    """

    def __init__(self, played: Progress, store: Store) -> None:
        self._boards, self._findings = final_boards(played.schedule, store), played.findings
        self._text = "".join(json_pieces(played, store, self._boards))
        pairings = filter(store.result_text, played.schedule)
        self._matches = [
            _match_row(keys, pairing.setting.world_name)
            for pairing, keys in zip(pairings, self.to_json()["matches"], strict=True)
        ]

    @property
    def matches(self) -> list[dict[str, Any]]:
        return [dict(row) for row in self._matches]

    @property
    def standings(self) -> list[dict[str, Any]]:
        """A row for each learner in each setting."""
        return flat_standings(self._boards, "learner")

    def to_json(self) -> dict[str, Any]:
        """The object that `arena tournament --json` prints."""
        keys: dict[str, Any] = json.loads(self._text)
        return keys

    def plot(self) -> Figure:
        """Mistakes against size; or if only one size was played, a heat map."""
        with needing_plots("a plot"):
            from arena.views.tournament.plots import figure_of, plots_of
        plots = plots_of(self._boards)
        return figure_of([plot for plot in plots if plot.kind == "growth"] or plots)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Writes what `arena report -o PATH` does, of these matches."""
        write_report(self._boards, Path(path))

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
    keys.pop("core", None)
    score = keys["mistakes"] if keys["verdict"] in COMPLETED else None
    row: dict[str, Any] = game | keys | {"world": world or None, "mistakes": score}
    return row
