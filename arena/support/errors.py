"""What arena raises and warns of when its input is wrong."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable

OUT_OF_MEMORY = "the machine ran out of memory; try fewer buyers or items"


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
    """A move that names an absent buyer or an unknown item, or has the wrong type."""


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
