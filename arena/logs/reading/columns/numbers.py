"""Reads the numbers of a column that orders people: places, scores, times or turns."""

import re
from collections.abc import Iterable
from decimal import Decimal
from itertools import pairwise

from arena.logs.amounts import signed_readings
from arena.logs.reading.columns.cells import folded, tidy
from arena.support.errors import brief

_PAR = {"e", "even", "par"}
# The dash in `T-3`, for a tie in third place, is the only one that is not a minus sign.
_RANK = re.compile(r"(?:t-|[t=#p] ?)?([0-9]{1,9}(?:[.,][05]0*)?) ?(?:st|nd|rd|th|[.=t])?")
_WITH_HALF = re.compile(r"([0-9]{0,9}) ?½")
_CLOCK = re.compile(
    r"(?P<sign>[-+\u2212\u2013]?) ?(?:(?:(?P<days>[0-9]{1,4}) days?,? )?"
    r"(?P<hours>[0-9]{1,4}):(?=[0-5][0-9]:))?(?P<minutes>[0-9]{1,4}):"
    r"(?P<seconds>[0-5][0-9](?:[.,][0-9]{1,9})?)"
)


def readings_of(cell: str, may_be_rank: bool = True) -> dict[str, Decimal]:
    """Return a whole cell's value under each decimal mark that can read it. Times are seconds."""
    text = folded(cell)
    if found := signed_readings(text):
        return signed_readings(text.removesuffix("."))  # The point of `3.` shows no decimal mark.
    if text in _PAR:
        return signed_readings("0")
    if half := _WITH_HALF.fullmatch(text):
        return dict.fromkeys(".,", Decimal(f"{half[1]}.5"))
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes = (int(clock[part] or 0) for part in ("days", "hours", "minutes"))
        whole = 60 * (minutes + 60 * (hours + 24 * days))
        seconds = whole + Decimal(clock["seconds"].replace(",", "."))
        marks = [mark for mark in ".," if mark in clock["seconds"]] or ".,"
        return dict.fromkeys(marks, seconds if clock["sign"] in ("", "+") else -seconds)
    rank = _RANK.fullmatch(text) if may_be_rank else None
    return signed_readings(rank[1]) if rank else found


class Numbers:
    """The values of one column. A cell such as `1,250` gets its decimal mark from the others.

    Args:
        cells: All the cells that are not missing.
        role: The column's role. A score is never written as a rank is, as in `2nd`.
        delimiter: What separates the file's cells.
        holds_ranks: Whether its heading says that it counts 1, 2, 3. Then `E` is par only beside
            numbers with signs, since it may also mean eliminated.
    """

    def __init__(
        self, cells: Iterable[str], role: str, delimiter: str, holds_ranks: bool = False
    ) -> None:
        texts = set(map(tidy, cells))
        if holds_ranks and not any(text.startswith(("+", "-", "\u2212")) for text in texts):
            texts = {text for text in texts if folded(text) not in _PAR}
        self._readings = {text: readings_of(text, role != "score") for text in texts}
        self._delimiter = delimiter
        known = self._readings.values()
        self._marks = {mark for found in known if len(found) == 1 for mark in found}
        if not self._marks:
            both = sorted({(found["."], found[","]) for found in known if found})
            if all(low[0] < high[0] and low[1] < high[1] for low, high in pairwise(both)):
                self._marks = {"."}  # Either mark gives the same order.

    def get(self, cell: str) -> Decimal | None:
        """Return a cell's value, or None if it has none or could have two."""
        found = self._readings.get(tidy(cell), {})
        if len(set(found.values())) < 2:
            return next(iter(found.values()), None)
        if len(self._marks) == 1:
            return found[next(iter(self._marks))]
        # A program that separates cells with commas writes decimal points.
        return found["."] if self._delimiter == "," and "," not in cell else None

    def doubt(self, cell: str) -> str | None:
        """Say why a cell that looks like a number has no value. For other cells, return None."""
        found = self._readings.get(tidy(cell), {}).values()
        meanings = " or ".join(f"{value.normalize():f}" for value in found)
        advice = "write it in digits alone, or with two or four decimals"
        return f"{brief(cell)} could be {meanings}; {advice}" if found else None
