"""What the readers of line-based world files share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from arena.support.errors import InputError, brief
from arena.support.numbers import bounded
from arena.worlds.scenario import WorldFile

if TYPE_CHECKING:
    from numpy.random import Generator


class LineReader(ABC):
    """Takes a file's lines one by one. An InputError from it is given the file and the line."""

    def __init__(self, suffix: str, rng: Generator, sample: bool) -> None:
        self.suffix = suffix
        self.rng = rng
        self.sample = sample  # whether buyers past the limit are left out at random, or the last

    @abstractmethod
    def read(self, line: str) -> None:
        """Takes a line that is stripped and not empty."""

    @abstractmethod
    def finish(self) -> WorldFile: ...


def number(word: str, what: str, least: int, most: int) -> int:
    word = word.strip()
    if not (word.isascii() and word.isdigit() and len(word) < 100):
        raise InputError(f"{what} must be a whole number, not {brief(word)}")
    return bounded(int(word), what, least, most)
