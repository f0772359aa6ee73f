"""Reads an outcome that is written in plain words, as a list or as JSON.

It rewrites the text into the notation of `notation.py`. It never skips a word that it does not
know, so "Ann does not win" is refused, and not read as a win for Ann.
"""

import re

from arena.game.values import Outcome, Query
from arena.human.notation import Notation
from arena.support.errors import InputError, brief

BULLET = r" *(?:[-•]|\d+[.)]) +"
TAKES = r"(?:takes?|gets?|buys?|receives?|chooses?|picks?|wins?)"

# In turn, these deal with lists, JSON's values, line breaks that end nothing, markup and filler.
_REWRITES = [
    (re.compile(pattern, re.IGNORECASE), replacement)
    for pattern, replacement in (
        (rf"(?:^|\.?\n){BULLET}|\band\b|[&;]", ","),
        (r"^\s*\{\s*\}|\[\s*\]|\b(?:null|false)\b", "nothing"),
        (r"\btrue\b", "wins"),
        (r"(?<=[,\[{])\s+|(?<=:)\s+\(?", " "),
        (r"\\(?:boxed|text\w*|math\w*|(?!\w))|[*`\"'“”‘’{}\[\]$]", " "),  # noqa: RUF001
        (
            r"\b(?:I (?:think|predict|guess)(?: that)?|(?:the )?winners?(?: is| are| ?:)|so"
            r"|therefore|only|both|will|the(?! item)|buyers?|items?(?= \d)"
            r"|(?:everyone else|others) (?:loses?|gets? nothing))(?:\b|(?<=:))",
            " ",
        ),
    )
]
_STOP = re.compile(r"[()\n]|[.!](?!\w)")
_NOBODY = re.compile(rf"(?:nobody|no[ -]one|none|nothing)(?: {TAKES}(?: anything)?)?")
_GIVES = re.compile(rf"->|=>|→|=|\b{TAKES}\b")
_LOSES = rf"(?:\bloses?|(?:\b{TAKES}|:) ?(?:nothing|none))\b"
_WINS = rf"(?:\b{TAKES}|:) ?(?:it|(?:the )?item|a copy|(?:her|their) bundles?)\b|\bwins?\b"
_VERDICT = re.compile(f"({_LOSES})|{_WINS}")


def read_outcome(notation: Notation, text: str, query: Query) -> Outcome:
    """Read text that is an outcome and nothing else, in the notation or in plain words."""
    try:
        return notation.outcome(text, query)
    except InputError:
        return read_sentences(notation, text, query)


def read_sentences(notation: Notation, text: str, query: Query) -> Outcome:
    """Read all of a text as an outcome, or raise InputError."""
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    parts = (" ".join(part.split()).strip(", ") for part in _STOP.split(text.casefold()))
    sentences = list(filter(None, parts))
    if len(sentences) == 1 and _NOBODY.fullmatch(sentences[0]):
        return Outcome()
    if notation.shows_items:
        return notation.outcome(",".join(map(_takings, sentences)), query)
    return notation.outcome(_winners(notation, sentences), query)


def _takings(sentence: str) -> str:
    """Rewrite a sentence such as "ann takes tea, bo loses" in the notation."""
    pairs = _GIVES.sub(":", re.sub(_LOSES, ": nothing", sentence))
    if not re.match(r"[^,:]+:", pairs) or re.search(r": ?(?:[,:]|$)", pairs):
        raise InputError(f"{brief(sentence)} does not say who takes what")
    return pairs


def _winners(notation: Notation, sentences: list[str]) -> str:
    """Keep only the winners' names, of sentences such as "ann, bo win, cy gets nothing"."""
    winners: list[str] = []
    losers: list[str] = []
    # Names without a verb are winners only if they make up the whole first sentence.
    is_listed = bool(sentences) and not _VERDICT.search(sentences[0])
    for sentence in sentences[is_listed:]:
        start = 0
        for verdict in _VERDICT.finditer(sentence):
            names = sentence[start : verdict.start()].strip(",: ")
            # In "bo, ann loses" the verb may be meant for Ann alone.
            is_plural = verdict[0].split()[0] in ("lose", "get", "take")
            if ("," in names and not is_plural) if verdict[1] else is_listed:
                break
            (losers if verdict[1] else winners).append(names)
            start = verdict.end()
        if start < len(sentence):
            raise InputError(f"{brief(sentence)} does not say clearly who wins")
    winners += sentences[:is_listed]
    if losers:
        notation.buyers(",".join(winners + losers))  # This refuses other words, and contradictions.
    return ",".join(winners)
