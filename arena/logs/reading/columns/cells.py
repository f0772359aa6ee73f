"""Interprets the text of a single cell or heading."""

import re
import unicodedata
from collections.abc import Sequence

from arena.logs.amounts import plain_number
from arena.support.errors import unknown_name

_TRUTH = dict.fromkeys(("y", "yes", "t", "true"), True)
_TRUTH |= dict.fromkeys(("n", "no", "f", "false"), False)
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
