"""What arena raises and warns of when its input is wrong."""

from __future__ import annotations

import difflib
import reprlib
from collections.abc import Iterable


class InputError(ValueError):
    """Wrong usage or unreadable input. The message is one line that names the cause."""


class Malformed(InputError):
    """A move that names an absent buyer or an unknown item, or has the wrong type."""


class InputWarning(UserWarning):
    """Input that was read, though not exactly as it stands."""


def brief(value: object) -> str:
    """A value as an error message quotes it, however large it is."""
    try:
        return reprlib.repr(value)
    except ValueError:  # Python refuses to print a whole number of thousands of digits
        return "a huge number"


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one that is."""
    names = list(known)
    nearest = difflib.get_close_matches(str(name)[:100].lower(), names, n=1, cutoff=0.5)
    hint = f"did you mean '{nearest[0]}'?" if nearest else f"choose from {', '.join(names)}"
    return InputError(f"unknown {kind} {brief(name)}; {hint}")
