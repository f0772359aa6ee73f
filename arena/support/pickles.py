"""Keeps the pickles of earlier releases readable."""

from dataclasses import fields
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type[Any])


def loads_older_pickles(cls: Class) -> Class:
    """Let a frozen dataclass with slots load pickles that lack its last fields, by their defaults.

    It is a decorator because in some versions of Python `dataclass` replaces a class's own method.
    """

    def set_state(value: Any, state: list[Any]) -> None:
        for at, each in enumerate(fields(value)):
            object.__setattr__(value, each.name, state[at] if at < len(state) else each.default)

    cls.__setstate__ = set_state
    return cls
