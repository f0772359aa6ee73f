"""Finds an outcome in free text, such as a sentence, JSON, or a long reply that ends in an answer.

It rewrites the text into the notation of `notation.py`. It never skips a word that it does not
know, so "Ann does not win" is refused, and not read as a win for Ann.
"""

import re
from collections.abc import Iterator

from arena.game.values import Outcome, Query
from arena.human.notation import Notation
from arena.support.errors import InputError

_FLAGS = re.IGNORECASE | re.MULTILINE
_MARKER = re.compile(r"<answer>|\\boxed|\b(?:answer|prediction)\b[*\"]*(?: is:?| ?:)", _FLAGS)
_DECORATION = re.compile(
    r"^ *(?:[-•]|\d+[.)]) +(?=\S)|</answer>|```\w*|\\text|[*`\"'“”‘’{}()\[\]$\\]",  # noqa: RUF001
    _FLAGS,
)
_FILLER = re.compile(
    r"\b(?:I (?:think|predict|guess)(?: that)?|(?:the )?winners?(?: is| are| ?:)|so|therefore"
    r"|only|both|will|the(?! item)|buyers?|items?(?= \d))(?:\b|(?<=:))",
    _FLAGS,
)
_TAKES = r"(?:takes?|gets?|buys?|receives?|chooses?|picks?|wins?)"
_NOBODY = re.compile(rf"(?:nobody|no[ -]one|none)(?: {_TAKES}(?: anything)?)?", _FLAGS)
_GIVES = re.compile(rf"->|=>|→|\b{_TAKES}\b", _FLAGS)
_LOSES = rf"(?:\bloses?|(?:\b{_TAKES}|:) *(?:nothing|none))\b"
_WINS = rf"\b(?:{_TAKES} (?:it|the item|a copy|(?:her|their) bundles?)|wins?)\b"
_VERDICT = re.compile(f"({_LOSES})|{_WINS}", _FLAGS)
_BREAK = re.compile(r"\band\b|&|\n|[.!](?!\w)", _FLAGS)


def read_outcome(notation: Notation, text: str, query: Query) -> Outcome:
    """Read text that is an outcome and nothing else, in the notation or in plain words."""
    try:
        return notation.outcome(text, query)
    except InputError:
        return notation.outcome(_in_notation(text, notation.shows_items), query)


def read_reply(notation: Notation, reply: str, query: Query) -> Outcome:
    """Read the outcome that follows the last "ANSWER:" in a reply, or else that ends the reply."""
    error = InputError("the reply has no answer")
    for candidate in _candidates(reply, most_lines=len(query.buyers) + 2):
        try:
            return read_outcome(notation, candidate, query)
        except InputError as slip:
            error = slip
    raise error


def _candidates(reply: str, most_lines: int) -> Iterator[str]:
    """Yield the parts of a reply that may be its answer, the longest first.

    An answer may have a line for each buyer, and other text may come before it or after it.
    """
    *before, last = _MARKER.split(reply)
    lines = [line for line in last.splitlines() if line.strip(" \t*`$")]
    for count in range(min(most_lines, len(lines)), 0, -1):
        yield "\n".join(lines[:count] if before else lines[-count:])


def _in_notation(text: str, shows_items: bool) -> str:
    if "".join(text.split()).strip("*`.") in ("{}", "[]"):
        return "nobody"
    text = _FILLER.sub(" ", _DECORATION.sub(" ", text))
    text = " ".join(_BREAK.sub(",", text).split()).strip(", ")
    if _NOBODY.fullmatch(text):
        return "nobody"
    return _GIVES.sub(":", text) if shows_items else _winners(text)


def _winners(text: str) -> str:
    """Keep only the winners' names, of a text such as "Ann, Bo win, Cy gets nothing"."""
    winners, start = [], 0
    for verdict in _VERDICT.finditer(text):
        if not verdict[1]:
            winners.append(text[start : verdict.start()])
        start = verdict.end()
    winners.append(text[start:])
    names = ",".join(winners)
    return "nobody" if start and not names.strip(" ,;") else names
