"""Pieces of HTML for Jupyter and for pages. All text is escaped."""

from collections.abc import Iterable
from html import escape

from arena.support.text import printable


def element(name: str, text: object, attributes: str = "") -> str:
    return f"<{name}{attributes}>{escape(printable(text))}</{name}>"


def heading(text: object) -> str:
    return f"<p>{element('b', text)}</p>"


def paragraphs(lines: Iterable[object]) -> list[str]:
    return [element("p", line) for line in lines if line]


def block(*parts: str) -> str:
    """Join the parts in a block where Jupyter does not typeset text between dollar signs."""
    return "\n".join(['<div class="tex2jax_ignore mathjax_ignore">', *parts, "</div>"])
