"""Paragraphs and tables for Jupyter, in which users' text stays text."""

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
    """The columns in `left` hold words, and the others figures."""

    def row(kind: str, cells: Sequence[object]) -> str:
        aligned = (' style="text-align:left"' * (at in left) for at in range(len(cells)))
        return f"<tr>{''.join(map(element, [kind] * len(cells), cells, aligned))}</tr>"

    rows = "\n".join(row("td", cells) for cells in body)
    return f"<table><thead>{row('th', head)}</thead><tbody>\n{rows}\n</tbody></table>"


def block(*parts: str) -> str:
    """The classes keep Jupyter from typesetting what stands between two dollar signs."""
    return "\n".join(['<div class="tex2jax_ignore mathjax_ignore">', *parts, "</div>"])
