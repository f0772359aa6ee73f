"""Finds the answer in a language model's reply. A wrong reading is much worse than a refusal.

So the answer's form alone decides where it ends, and then all of it is read, or none.
"""

import re
from collections.abc import Iterable

from arena.game.names import Names
from arena.game.values import Outcome, Query
from arena.human.notation import Notation
from arena.human.sentences import BULLET, TAKES, read_sentences
from arena.support.errors import InputError

_FLAGS = re.IGNORECASE | re.MULTILINE
_REASONING_TAG = re.compile(
    r"[<\[](/?)(?:think|thought|reason|scratch|analysis|reflect)\w{0,9}(?:[>\]]| [^<>\n]{1,80}>)",
    _FLAGS,
)
_ANSWER = re.compile(r"(?<!alternative )\banswer\"? ?:", _FLAGS)
_BOX = re.compile(r"\\boxed(?=\{\s*[^\s}])")
_WEAK_MARKER = re.compile(r"\b(?:answer|prediction)\"?(?: is\b:?| ?:| ?$)", _FLAGS)
# What may stand before a marker. Any other word may change its sense, as "wrong" or "if" would.
_LEAD_IN = re.compile(
    r"(?:^|[.!?{]|\",|\b(?:so|therefore|thus)\b)\W*(?:(?:here is|my|the|final|revised)\W+)*\Z",
    _FLAGS,
)
_HARMLESS_PREAMBLE = re.compile(r"(?:\A|[.!]|^here\b.*:|^winners?:)\Z", _FLAGS)
_RETRACTION = re.compile(r"\b(?:wait|actually|correction|on second thought)|^no[,.!]", _FLAGS)
_LINKS = r"\d+|and|also|then|next|finally|while|plus|or|so|the|other|buyer|winners?|is"
_LOSING = (
    r" (?:los[et]|beat|never|cannot|(?:do|does|did) not|gets? nothing"
    r"|\w+ (?:behind|after|below|lower|last|lost))"
)
_ROOM_FOR_A_NAME = 100  # characters of an answer, for each buyer and item that it may name


def read_reply(notation: Notation, names: Names, reply: str, query: Query) -> Outcome:
    """Return the outcome that a reply predicts, or raise InputError. Each name is one word."""
    answer = _answer_in(_without_markup(_without_reasoning(reply)), names)
    if len(answer) > _ROOM_FOR_A_NAME * (len(query.buyers) + 2) * (len(names.items) + 2):
        raise InputError("the answer is too long")
    if _depth(answer) > 0 or re.search(r"(?:[,;+&]|\band|\A-)\Z", answer, _FLAGS):
        raise InputError("the answer breaks off")
    if re.search(r"\b\d", re.sub(f"(?m)^{BULLET}", "", answer)):
        raise InputError("the answer has a number, where only names are expected")
    outcome = read_sentences(notation, answer, query)
    if not outcome and 0 < len(_named(names.buyers, answer)) < len(query.buyers):
        raise InputError("the answer says only who gets nothing")
    return outcome


def _without_reasoning(reply: str) -> str:
    kept, depth, start = [], 0, 0
    for tag in _REASONING_TAG.finditer(reply):
        if not depth:
            kept.append(reply[start : tag.start()])
        depth += -1 if tag[1] else 1
        if depth < 0:  # Some models have their opening tag in the prompt.
            kept, depth = [], 0
        start = tag.end()
    if depth:
        raise InputError("the reply ends inside its reasoning, and has no answer")
    return "\n".join([*kept, reply[start:]])


def _without_markup(text: str) -> str:
    """Drop emphasis and code fences, and write an `<answer>` tag as the box that it amounts to."""
    text = re.sub(r"(?m)^ *[*+] ", "- ", "\n".join(text.splitlines()).replace("\t", " "))
    text = re.sub(r"```(?:\w+(?=\n))?|[*`$]|\\[()]", "", text).replace("_", " ")
    return re.sub("(?i)</answer>", "}", re.sub("(?i)<answer>", r"\\boxed{", text))


def _answer_in(text: str, names: Names) -> str:
    """Return what follows the last of the strongest markers, or else all that is no preamble."""
    for marker in (_ANSWER, _BOX, _WEAK_MARKER):
        if found := list(marker.finditer(text)):
            break
    else:
        first = re.search(rf"{_any_of([*names.buyers, 'nobody|no.one|none'])}|[\[{{]", text, _FLAGS)
        start = text.rfind("\n", 0, first.start()) + 1 if first else 0
        if not (first and _HARMLESS_PREAMBLE.search(text[:start].strip()[-200:])):
            raise InputError("the reply has no answer")
        return text[start:].strip()
    start, end = found[-1].span()
    answer, remarks = _split(text[end:], names)
    is_plain = len(found) == 1 if marker is _BOX else _LEAD_IN.search(text, start - 80, start)
    # A weak marker may be a step in the reasoning, if that goes on to speak of buyers.
    if not is_plain or (marker is _WEAK_MARKER and _named(names.buyers, remarks)):
        raise InputError("it is not clear which answer is meant")
    if not answer:
        raise InputError("the reply has no answer")
    if _RETRACTION.search(remarks) or _continues(answer, remarks, names):
        raise InputError("the lines after the answer seem to change it")
    return answer


def _split(text: str, names: Names) -> tuple[str, str]:
    """Split off the line, the list or the brackets with which a text starts."""
    # On the marker's own line a sentence stands alone. Below it, each buyer may have a sentence.
    verb = "" if text.partition("\n")[0].strip() else f"| {TAKES}| loses"
    forms = (BULLET, rf" *{_any_of(names.buyers)}(?: *(?:[:=→]|->){verb})")
    lines = text.strip().split("\n")
    form = next((re.compile(f, _FLAGS) for f in forms if re.match(f, lines[0], _FLAGS)), None)
    count, depth = 1, _depth(lines[0])
    while count < len(lines) and (depth > 0 or (form and form.match(lines[count]))):
        depth += _depth(lines[count])
        count += 1
    return "\n".join(lines[:count]).strip(), "\n".join(lines[count:])


def _continues(answer: str, remarks: str, names: Names) -> bool:
    """Say whether a later line starts with an item, or with a new buyer who may be a winner."""
    buyer, new = _any_of(names.buyers), set(names.buyers) - _named(names.buyers, answer)
    winner = rf"{_any_of(new)}(?!(?:,? (?:and )?{buyer}){{0,9}}{_LOSING})"
    item = rf"(?:\w+: ?)?{_any_of(names.items)}[^\w\n]*$"
    line = rf"^[^\w\n]*(?:(?:{_LINKS})[^\w\n]+){{0,5}}(?:{winner}|{item})"
    return bool(re.search(line, remarks, _FLAGS))


def _named(names: Iterable[str], text: str) -> set[str]:
    words = set(re.findall(r"\w+", text.casefold()))
    return {name for name in names if name.casefold() in words}


def _any_of(names: Iterable[str]) -> str:
    return rf"\b(?:{'|'.join(names) or '(?!)'})\b"


def _depth(text: str) -> int:
    """Count the brackets that a text leaves open."""
    return text.count("{") + text.count("[") - text.count("}") - text.count("]")
