"""The old name of `arena.usercode.pickling.pack`."""

from importlib import import_module
from typing import Any


def packed(value: object, called: str) -> Any:
    return import_module("arena.usercode.pickling").pack(value, called)
