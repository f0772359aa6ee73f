"""HTML paragraphs and tables for Jupyter. All text is escaped."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from html import escape

from arena.support.text import printable


def element(name: str, text: object, attributes: str = "") -> str:
    return f"<{name}{attributes}>{escape(printable(text))}</{name}>"


def heading(text: object) -> str:
    return f"<p>{element('b', text)}</p>"


def paragraphs(lines: Iterable[object]) -> list[str]:
    return [element("p", line) for line in lines if line]


def table(head: Sequence[str], body: Iterable[Sequence[object]], left: Container[int]) -> str:
    """Return a table. The columns whose numbers are in `left` are aligned to the left."""

    def row(kind: str, cells: Sequence[object]) -> str:
        elements = [
            element(kind, cell, ' style="text-align:left"' if column in left else "")
            for column, cell in enumerate(cells)
        ]
        return f"<tr>{''.join(elements)}</tr>"

    rows = "\n".join(row("td", cells) for cells in body)
    return f"<table><thead>{row('th', head)}</thead><tbody>\n{rows}\n</tbody></table>"


def block(*parts: str) -> str:
    """Join the parts in a block where Jupyter does not typeset text between dollar signs."""
    return "\n".join(['<div class="tex2jax_ignore mathjax_ignore">', *parts, "</div>"])
