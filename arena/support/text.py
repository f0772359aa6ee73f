"""Counts and lists in words, and users' text made safe to print."""

import re
from collections.abc import Iterable

MOST_LISTED = 8

# Control characters, line separators, overrides of text direction, and lone surrogates.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: object) -> str:
    """Return `text` on one line, with each control character written out as an escape."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(text))


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, as in `1 match` or `1,200 matches`."""
    return f"{count:,} {plural(noun, count)}"


def plural(noun: str, count: int) -> str:
    """Return the form of a regular noun that goes with `count`."""
    if count == 1:
        return noun
    if noun.endswith("ry"):
        return f"{noun[:-1]}ies"
    return f"{noun}es" if noun.endswith("ch") else f"{noun}s"


def listed(words: Iterable[str], joiner: str = "and", most: int | None = MOST_LISTED) -> str:
    """Join words as in `a, b and c`. If there are over `most`, the list ends in `and 5 more`."""
    shown = list(words)
    if most and len(shown) > most:
        shown[most - 1 :] = [f"{len(shown) - most + 1:,} more"]
    return f"{', '.join(shown[:-1])} {joiner} {shown[-1]}" if len(shown) > 1 else "".join(shown)
