"""An explanation as HTML, for Jupyter."""

from __future__ import annotations

from typing import TYPE_CHECKING

from arena.game.game import rule_of
from arena.logs.cautions import cautions
from arena.support import html
from arena.views.logs import summary
from arena.views.logs.page import shortened

if TYPE_CHECKING:
    from arena.logs.analysis import Analysis

_MOST_ROWS = 60
_LONGEST_FACTS = 300  # In characters.
_NAME_COLUMN = 1


def explanation_html(analysis: Analysis) -> str:
    ranking = analysis.ranking
    head, *body = summary.ranking_cells(ranking, _MOST_ROWS)
    text_columns = [_NAME_COLUMN]
    if not rule_of(analysis.game).fixed_items:
        text_columns.append(len(head))
        head.append("proved" if analysis.consistent else "implied by this fit")
        for cells, buyer in zip(body, analysis.world.order, strict=False):
            cells.append(shortened(analysis.proofs.facts[buyer].words(), _LONGEST_FACTS))
    above = [
        *summary.reading_notes(analysis.log),
        *summary.model_notes(analysis),
        summary.fit_line(analysis),
    ]
    below = [summary.range_meaning(analysis), summary.strictness_line(analysis)]
    if len(ranking) > len(body):
        below.insert(0, f"{len(ranking) - len(body):,} more are in .ranking.")
    return html.block(
        *map(html.heading, cautions(analysis)),
        html.heading(summary.headline(analysis)),
        *html.paragraphs(above),
        html.table(head, body, text_columns),
        *html.paragraphs(below),
    )
