"""The base class for readers of line-based world files."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from arena.support.errors import InputError, brief
from arena.support.numbers import bounded
from arena.worlds.scenario import WorldFile

if TYPE_CHECKING:
    from numpy.random import Generator


class LineReader(ABC):
    """Reads a file line by line. The caller adds the file and line to any InputError it raises."""

    def __init__(self, suffix: str, rng: Generator, sample: bool) -> None:
        self.suffix = suffix
        self.rng = rng
        # If there are too many buyers, this says whether to keep a random sample or the first ones.
        self.sample = sample

    @abstractmethod
    def read(self, line: str) -> None:
        """Read one line, which is stripped and not empty."""

    @abstractmethod
    def finish(self) -> WorldFile:
        """Check that the file is complete, and return its world."""


def number(word: str, what: str, least: int, most: int) -> int:
    """Parse a whole number from `least` to `most`. `what` names it in the error."""
    word = word.strip()
    if not (word.isascii() and word.isdigit() and len(word) < 100):
        raise InputError(f"{what} must be a whole number, not {brief(word)}")
    return bounded(int(word), what, least, most)
