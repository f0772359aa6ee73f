"""Reads the pages' templates, styles and scripts, and fills a template in, escaping every value."""

from functools import cache
from importlib.resources import files
from typing import Any

from arena.support import printable


def asset(*names: str) -> str:
    """Return the text of these files in `templates/`, one after another."""
    folder = files("arena.views.pages").joinpath("templates")
    return "\n".join(folder.joinpath(name).read_text("utf-8") for name in names)


def rendered(template: str, **values: object) -> str:
    return str(_template(template).render(values))


@cache
def _template(name: str) -> Any:
    from jinja2 import Environment, StrictUndefined  # A replay page must work without Jinja.

    environment = Environment(autoescape=True, trim_blocks=True, undefined=StrictUndefined)
    environment.filters["printable"] = printable
    return environment.from_string(asset(name))
