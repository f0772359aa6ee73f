"""Reads the templates, styles and scripts that the pages are made of."""

from __future__ import annotations

from importlib.resources import files


def asset(*names: str) -> str:
    """Return the text of these files in `templates/`, one after another."""
    folder = files("arena.views.pages").joinpath("templates")
    return "\n".join(folder.joinpath(name).read_text("utf-8") for name in names)
