"""What arena raises and warns of when its input is wrong."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable

OUT_OF_MEMORY = "the machine ran out of memory; try fewer buyers or items"


class InputError(ValueError):
    """Wrong usage or unreadable input. The message is one line that names the cause."""


class Malformed(InputError):
    """A move that names an absent buyer or an unknown item, or has the wrong type."""


class MachineError(OSError):
    """The machine could not do what a match needs, which is no player's doing and no result."""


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
    import difflib

    names = list(known)
    folded = {each.lower(): each for each in names}
    nearest = difflib.get_close_matches(str(name)[:100].lower(), folded, n=1, cutoff=0.5)
    some = ", ".join(names[:30]) + ", ..." * (len(names) > 30)
    hint = f"did you mean '{folded[nearest[0]]}'?" if nearest else f"choose from {some}"
    return InputError(f"unknown {kind} {brief(name)}; {hint}")
