"""Fills in a page's template, escaping every value. Importing this loads Jinja."""

from __future__ import annotations

from functools import cache

from jinja2 import Environment, StrictUndefined, Template

from arena.support.text import printable
from arena.views.pages.assets import asset


def rendered(template: str, **values: object) -> str:
    return _template(template).render(values)


@cache
def _template(name: str) -> Template:
    environment = Environment(autoescape=True, trim_blocks=True, undefined=StrictUndefined)
    environment.filters["printable"] = printable
    return environment.from_string(asset(name))
