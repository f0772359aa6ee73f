"""Checks and converts the whole numbers that users and plugins pass in."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

from arena.support.errors import InputError, Malformed, brief

_LONGEST_ITERATOR = 1_000_000  # so that an endless generator is an error and not a hang
_PLAIN_COLLECTIONS = frozenset({tuple, list, set, frozenset})


def are_ints(values: Iterable[Any]) -> bool:
    """Say whether all are plain ints. For a round's few buyers, a loop is quicker than `all`."""
    for value in values:  # noqa: SIM110
        if type(value) is not int:
            return False
    return True


def whole_number(value: Any, what: str) -> int:
    """Return `value` as an int. NumPy integers count; booleans, floats and strings do not."""
    if type(value) is int:
        return value
    if not isinstance(value, bool):
        try:
            return int(operator.index(value))
        except TypeError:
            pass
    raise Malformed(f"{what} must be a whole number, not {brief(value)}")


def whole_numbers(values: Any, what: str) -> tuple[int, ...]:
    """Return a collection of integers as a tuple of ints, in the order given."""
    if type(values) in _PLAIN_COLLECTIONS:
        numbers = tuple(values)
    else:
        try:
            iterator = None if isinstance(values, str | bytes | Mapping) else iter(values)
        except TypeError:
            iterator = None
        if iterator is None:
            given = f"one alone: write [{brief(values)}]" if type(values) is int else brief(values)
            raise Malformed(f"{what} must be a collection of whole numbers, not {given}")
        numbers = tuple(islice(iterator, _LONGEST_ITERATOR + 1))
        if len(numbers) > _LONGEST_ITERATOR:
            raise Malformed(f"{what} must be fewer than {_LONGEST_ITERATOR:,} numbers")
    if are_ints(numbers):
        return numbers
    return tuple(whole_number(number, f"each of {what}") for number in numbers)


def bounded(value: object, what: str, least: int, most: int) -> int:
    """Return `value` as an int, or raise InputError if it is not from `least` to `most`."""
    number = whole_number(value, what)
    if not least <= number <= most:
        raise InputError(f"{what} must be from {least:,} to {most:,}, not {brief(number)}")
    return number
