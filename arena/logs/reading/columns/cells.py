"""What single cells and headings say."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from arena.logs.amounts import plain_number
from arena.support.errors import unknown_name

_TRUTH = dict.fromkeys(("y", "yes", "t", "true"), True)
_TRUTH |= dict.fromkeys(("n", "no", "f", "false"), False)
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
    """A cell without the spaces around it, and with each accent written in one way."""
    return (
        cell.strip()
        if cell.isascii()
        else unicodedata.normalize("NFC", cell.strip().strip("\ufeff\u200b").strip())
    )


def number_of(kind: str, name: object, known: Sequence[str]) -> int:
    """The place in `known` of a name that the user has typed."""
    for spelling in (str(name), tidy(str(name))):
        if spelling in known:
            return known.index(spelling)
    raise unknown_name(kind, name, known)


def folded(cell: str) -> str:
    """A heading or a keyword, whatever its case and spaces."""
    return " ".join(tidy(cell).casefold().split())


def squeezed(cell: str) -> str:
    """`Model A` and `model_a` alike."""
    return folded(cell).replace(" ", "").replace("_", "").translate(_DASHES)


def truth_of(cell: str) -> bool | None:
    if (word := folded(cell)) in _TRUTH:
        return _TRUTH[word]
    return None if (number := plain_number(word)) not in (0, 1) else bool(number)


def words_of(heading: str) -> frozenset[str]:
    """`HomeTeam`, `home_team` and `home team` have the same two."""
    return frozenset(word.casefold() for word in _WORD.findall(heading[:200]))


def is_missing(cell: object) -> bool:
    """Whether this is how some program writes a missing value."""
    return str(cell).casefold() in _MISSING


def is_draw(cell: str) -> bool:
    return _DRAW.fullmatch(folded(cell).translate(_DASHES)) is not None


def is_opponent(heading: str) -> bool:
    """Whether rows are told from the other side's point of view."""
    return bool(words_of(heading) & _OPPONENT)


def side_words(first: str, second: str) -> dict[str, int | None]:
    """What a `squeezed` result may call the sides so headed, 0 and 1, or a draw, None."""
    calls = []
    for own, other in ((first, second), (second, first)):
        words = words_of(own) - words_of(other)
        initials = {word[0] for word in words if word.isalpha()}
        calls.append(
            {squeezed(own), *words, *initials, *(_CHESS[w] for w in words & _CHESS.keys())}
        )
    sides: dict[str, int | None] = dict.fromkeys(("d", "x", "="))
    sides |= {word: side for side in (0, 1) for word in calls[side] - calls[1 - side]}
    if is_opponent(second):
        sides |= dict.fromkeys(("w", "win", "won"), 0) | dict.fromkeys(("l", "loss", "lost"), 1)
        sides["t"] = None
    return sides
