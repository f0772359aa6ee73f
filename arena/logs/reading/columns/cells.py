"""Interprets the text of cells and headings: names, keywords, places, scores, times and turns."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import pairwise

from arena.logs.amounts import plain_number, signed_readings
from arena.support import brief, unknown_name

_TRUTH = dict.fromkeys(("y", "yes", "t", "true"), True)
_TRUTH |= dict.fromkeys(("n", "no", "f", "false"), False)
_DECIDED = ("", "win", "won", "w", "victory", "decided", "decisive")
_WON = {"won": True, "win": True, "lost": False, "loss": False, "lose": False}
_MISSING = {"na", "n/a", "<na>", "nan", "null", "none", "-", "–", "\u2014", "\\n"}
_MISSING |= {"#n/a", "#value!", "#ref!", "#div/0!", "#name?", "#num!", "#null!"}
_DRAW = re.compile(
    r"(draw|drawn|tie|tied)( ?\(.*\))?|both[ _]?(bad|good)|equal|1/2-1/2|½-½|0\.5-0\.5"
)
_WORD = re.compile(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*|\d+")
_DASHES = str.maketrans("–\u2014\u2212", "---")
_OPPONENT = {"opponent", "opp"}
_CHESS = {"white": "1-0", "black": "0-1"}

_PAR = {"e", "even", "par"}
# The dash in `T-3`, for a tie in third place, is the only one that is not a minus sign.
_RANK = re.compile(r"(?:t-|[t=#p] ?)?([0-9]{1,9}(?:[.,][05]0*)?) ?(?:st|nd|rd|th|[.=t])?")
_WITH_HALF = re.compile(r"([0-9]{0,9}) ?½")
_CLOCK = re.compile(
    r"(?P<sign>[-+\u2212\u2013]?) ?(?:(?:(?P<days>[0-9]{1,4}) days?,? )?"
    r"(?P<hours>[0-9]{1,4}):(?=[0-5][0-9]:))?(?P<minutes>[0-9]{1,4}):"
    r"(?P<seconds>[0-5][0-9](?:[.,][0-9]{1,9})?)"
)


class BadRow(Exception):
    """Raised for a row that cannot be read, or that could mean several things."""


def tidy(cell: str) -> str:
    """Strip the spaces around a cell, and put its accents in one Unicode form."""
    if cell.isascii():
        return cell.strip()
    return unicodedata.normalize("NFC", cell.strip().strip("\ufeff\u200b").strip())


def number_of(kind: str, name: object, known: Sequence[str]) -> int:
    """Return the index in `known` of a name that the user typed, or raise an InputError."""
    for spelling in (str(name), tidy(str(name))):
        if spelling in known:
            return known.index(spelling)
    raise unknown_name(kind, name, known)


def folded(cell: str) -> str:
    """Normalize case and spacing, so that headings and keywords can be compared."""
    return " ".join(tidy(cell).casefold().split())


def squeezed(cell: str) -> str:
    """Fold a cell and drop its spaces and underscores, so that `Model A` equals `model_a`."""
    return folded(cell).replace(" ", "").replace("_", "").translate(_DASHES)


def truth_of(cell: str) -> bool | None:
    """Read a cell as yes or no. Return None if it is neither."""
    word = folded(cell)
    if word in _TRUTH:
        return _TRUTH[word]
    number = plain_number(word)
    return bool(number) if number in (0, 1) else None


def won_of(cell: str) -> bool | None:
    """Read a cell of the `won` column, which may also say `won` or `lost`."""
    return _WON.get(folded(cell), truth_of(cell))


def count_of(cell: str, delimiter: str = ",") -> int:
    """Parse a cell of the `count` column."""
    number = plain_number(cell, delimiter)
    if number is None or number < 0 or number != int(number):
        raise BadRow(f"a count is a whole number from 0, in digits alone, not {brief(cell)}")
    return int(number)


def drawn(cell: str) -> bool:
    """Parse a cell of the `draw` column."""
    if is_draw(cell):
        return True
    if (truth := truth_of(cell)) is not None:
        return truth
    if squeezed(cell) not in _DECIDED:
        raise BadRow(f"draw must be yes or no, true or false, 1 or 0, not {brief(cell)}")
    return False


def words_in_order(heading: str) -> tuple[str, ...]:
    return tuple(word.casefold() for word in _WORD.findall(heading[:200]))


def words_of(heading: str) -> frozenset[str]:
    """Split a heading into words: `HomeTeam`, `home_team` and `home team` give the same two."""
    return frozenset(words_in_order(heading))


def is_missing(cell: object) -> bool:
    """Return whether the cell is a usual way to write a missing value, such as `NA`."""
    return str(cell).casefold() in _MISSING


def is_draw(cell: str) -> bool:
    return _DRAW.fullmatch(folded(cell).translate(_DASHES)) is not None


def is_opponent(heading: str) -> bool:
    """Return whether a heading says "opponent", so that results are from the other side's view."""
    return bool(words_of(heading) & _OPPONENT)


def side_words(first: str, second: str) -> dict[str, int | None]:
    """Return the words that a result cell may use, given the headings of the two sides.

    Each key is a `squeezed` word, such as `home` or `h`. Its value is the side that won, 0 or 1, or
    None for a draw.
    """
    calls = []
    for own, other in ((first, second), (second, first)):
        words = words_of(own) - words_of(other)
        initials = {word[0] for word in words if word.isalpha()}
        chess_results = {_CHESS[word] for word in words & _CHESS.keys()}
        calls.append({squeezed(own)} | words | initials | chess_results)
    sides: dict[str, int | None] = dict.fromkeys(("d", "x", "="))
    sides |= {word: side for side in (0, 1) for word in calls[side] - calls[1 - side]}
    if is_opponent(second):
        sides |= dict.fromkeys(("w", "win", "won"), 0) | dict.fromkeys(("l", "loss", "lost"), 1)
        sides["t"] = None
    return sides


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


class NumericColumn:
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
