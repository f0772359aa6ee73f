"""What arena raises and warns of when its input is wrong, and the checks of whole numbers."""

import operator
import reprlib
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

OUT_OF_MEMORY = "the machine ran out of memory; try fewer buyers or items"
BROKEN_KEYS = ("advice", "raised", "line")  # what a child process reports of a `Broken`

_LONGEST_ITERATOR = 1_000_000  # so that an endless generator is an error and not a hang
_PLAIN_COLLECTIONS = frozenset({tuple, list, set, frozenset})


class InputError(ValueError):
    """Raised for wrong usage, or for input that arena cannot read.

    The message is one line that names the cause. The `arena` command prints it and exits with
    code 2. A plugin's constructor raises it to refuse an option. It is a `ValueError`.

    Example:
        >>> import arena
        >>> try:
        ...     arena.Game("single-iten", 4)
        ... except arena.InputError as error:
        ...     print(error)
        unknown game 'single-iten'; did you mean 'single-item'?
    """


class Malformed(InputError):
    """A move that names an absent buyer or an unknown item, or has the wrong type.

    `advice` is a key of `faults.ADVICE`. Unlike the message, it quotes nothing of the player's.
    """

    def __init__(self, message: str, advice: str | None = None) -> None:
        super().__init__(message)
        self.advice = advice


class Broken(InputError):
    """A player or a game that exists, but fails to load.

    `advice` is a key of `faults.ADVICE`. If importing it failed, `raised` is the name of the
    exception, and `line` is where it came from.
    """

    def __init__(
        self,
        message: str,
        advice: str | None = None,
        raised: str | None = None,
        line: int | None = None,
    ) -> None:
        super().__init__(message)
        self.advice, self.raised, self.line = advice, raised, line


class MachineError(OSError):
    """The machine could not do what a match needs. No player is blamed, and nothing is stored."""


class InputWarning(UserWarning):
    """Issued when input was read, but perhaps not as its author meant.

    For example, a log has a column that arena did not use. The work goes on, and the message says
    what arena did. To stop there instead, call
    `warnings.simplefilter("error", arena.InputWarning)`.
    """


def brief(value: object) -> str:
    """Return a short `repr` of any value, to quote in an error message."""
    try:
        return reprlib.repr(value)
    except ValueError:  # Python refuses to print a whole number of thousands of digits
        return "a huge number"


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Return the error for a name that is not in `known`. It suggests the nearest one that is."""
    import difflib

    names = list(known)
    folded = {each.lower(): each for each in names}
    nearest = difflib.get_close_matches(str(name)[:100].lower(), folded, n=1, cutoff=0.5)
    some = ", ".join(names[:30])
    if len(names) > 30:
        some += ", ..."
    hint = f"did you mean '{folded[nearest[0]]}'?" if nearest else f"choose from {some}"
    return InputError(f"unknown {kind} {brief(name)}; {hint}")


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
    raise Malformed(f"{what} must be a whole number, not {brief(value)}", "number")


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
            cause = f"{what} must be a collection of whole numbers, not {given}"
            raise Malformed(cause, "collection")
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
