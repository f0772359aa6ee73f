"""Episodes in words for language models, and how the answer is found in a model's reply."""

import os
import re
from collections.abc import Callable, Iterable
from typing import Any

from arena.game import AnyWorld, Game, Names, Outcome, Query
from arena.game.values import OutcomeLike
from arena.human.notation import BULLET, TAKES, Notation, read_sentences
from arena.human.wording import round_in_words, rules_in_words
from arena.match.episode import Episode, Step
from arena.match.play import checked_scenario
from arena.plugins import Adversary
from arena.support import InputError

_BUYER_NAMES = "Ann Bo Cy Dee Eli Fay Gus Hal Ida Jo Kit Lou Mo Ned Ora Pia Rex Sam Tess Uma"
_ITEM_NAMES = "tea jam rice figs oil salt corn milk soap wool ink rope"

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


class TextEpisode(Episode):
    """An `Episode` in words: show `rules` once, then show each `prompt` and `step` with the reply.

    The buyers and items have names. The text says only what any learner would see, and that is all
    that it takes to avoid every blunder.

    Args:
        game: The game and its size.
        adversary: A name, a subclass of `Adversary` or a `functools.partial`, as for `play`.
        seed: Seeds the adversary.
        rounds: The most rounds to play. By default the adversary's `round_limit` applies.
        transcript: A file to write the rounds to, with the names.
        world: The hidden world, for an adversary that takes one, as `random` does.

    Raises:
        InputError: For the same reasons as `Episode`, or if the game is a `Mechanism`, whose rules
            cannot be put into words.

    Example:
        >>> import arena
        >>> from arena.envs import TextEpisode
        >>> with TextEpisode(arena.Game("single-item", 2), "merge-sort") as episode:
        ...     print(episode.prompt)
        ...     step = episode.step("It is a toss-up. ANSWER: Ann wins.")
        Round 1: Ann and Bo come.
        >>> print(episode.prompt)
        Your prediction was wrong. The outcome of round 1 was: Bo
        The game is over.
    """

    def __init__(
        self,
        game: Game,
        adversary: str | Callable[..., Adversary] = "exam",
        seed: int = 0,
        rounds: int | None = None,
        transcript: str | os.PathLike[str] | None = None,
        *,
        world: AnyWorld | None = None,
    ) -> None:
        checked_scenario(game, world)
        if reason := game.lacks("order"):
            raise InputError(f"an episode in words cannot serve this game: {reason}")
        self._names = Names(_named(_BUYER_NAMES, game.buyers), _named(_ITEM_NAMES, game.item_count))
        self._notation = Notation(game, self._names)
        self._last_step: Step | None = None
        super().__init__(game, adversary, seed, rounds, transcript, world=world)

    @property
    def rules(self) -> str:
        """The rules of the game, the task, and the form of an answer."""
        everyone = Query(range(self.game.buyers))
        what = "who takes which items" if self._notation.shows_items else "who wins"
        task = (
            f"In each round, predict {what}. You are then told the outcome. A prediction is right"
            " only if all of it is. Make as few mistakes as you can. Some outcomes cannot be known"
            " in advance, and others follow from the earlier rounds."
        )
        form = (
            "You may think first. End your reply with a line that starts with 'ANSWER:', such as"
            f" 'ANSWER: {self._notation.example(everyone)}'. Separate buyers with commas, and leave"
            " out those who get nothing. If nobody gets anything, write 'ANSWER: nobody'."
        )
        return "\n\n".join([*rules_in_words(self.game, self._names), task, form])

    @property
    def prompt(self) -> str:
        """What to show next: the outcome of the last round, and who comes in this one."""
        lines = []
        step = self._last_step
        if step is not None and step.outcome is not None:
            outcome = self._spell(step.outcome)
            lines.append(f"{_judgement(step)} The outcome of round {step.round:,} was: {outcome}")
        if self.query is None:
            lines.append("The game is over.")
        else:
            lines.append(round_in_words(self.game, self._names, self.rounds + 1, self.query))
        return "\n".join(lines)

    def step(self, prediction: str | OutcomeLike) -> Step:
        """Answer the `prompt`, and play on until the next one.

        Args:
            prediction: A reply in words. Its answer is what follows the last "ANSWER:", in the
                notation of the rules, a plain sentence, a list or JSON. The answer is read whole or
                not at all, and then it is a mistake and a blunder. An `Outcome` is taken as it is.

        Returns:
            The round that was played. If the reply was not understood, `invalid` says why.

        Raises:
            InputError: If the episode is done, or was opened in another thread.
        """
        self._last_step = super().step(prediction)  # type: ignore[arg-type]
        return self._last_step

    def short_answer(self, reply: str) -> str:
        """Read a reply to the `prompt` without playing it, so that you can ask again if need be.

        Args:
            reply: A reply in words, as for `step`.

        Returns:
            Its answer alone, such as "ANSWER: Bo", which can stand for it in later rounds.

        Raises:
            InputError: If the reply cannot be read, or the episode is done.
        """
        if self.query is None:
            raise InputError("the episode is done, so there is no query to predict")
        return f"ANSWER: {self._spell(self._read(reply, self.query))}"

    def _spell(self, outcome: Outcome) -> str:
        return self._notation.spell(outcome) if outcome else "nobody"

    def _read(self, prediction: Any, query: Query) -> Outcome:
        if isinstance(prediction, str):
            return read_reply(self._notation, self._names, prediction, query)
        return super()._read(prediction, query)


def _judgement(step: Step) -> str:
    if step.invalid is not None:
        return f"Your reply counts as a mistake, as it was not understood ({step.invalid})."
    return "Your prediction was wrong." if step.mistake else "Your prediction was right."


def _named(words: str, count: int) -> tuple[str, ...]:
    """Return `count` names. When the list runs out it starts again, with Ann2, Bo2 and so on."""
    names = words.split()
    places = (divmod(number, len(names)) for number in range(count))
    return tuple(f"{names[place]}{lap + 1}" if lap else names[place] for lap, place in places)


def read_reply(notation: Notation, names: Names, reply: str, query: Query) -> Outcome:
    """Return the outcome that a reply predicts, or raise InputError. Each name is one word.

    A wrong reading is much worse than a refusal. So the answer's form alone decides where it ends,
    and then all of it is read, or none.
    """
    answer = _answer_in(_without_markup(_without_reasoning(reply)), names)
    if len(answer) > _ROOM_FOR_A_NAME * (len(query.buyers) + 2) * (len(names.items) + 2):
        raise InputError("the answer is too long")
    if _depth(answer) > 0 or re.search(r"(?:[,;+&]|\band|\A-)\Z", answer, _FLAGS):
        raise InputError("the answer breaks off")
    if re.search(r"\b\d", re.sub(f"(?m)^{BULLET}", "", answer)):
        raise InputError("the answer has a number, where only names are expected")
    outcome = read_sentences(notation, answer, query)
    if not outcome and 0 < len(_mentioned(names.buyers, answer)) < len(query.buyers):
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
    if not is_plain or (marker is _WEAK_MARKER and _mentioned(names.buyers, remarks)):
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
    buyer, new = _any_of(names.buyers), set(names.buyers) - _mentioned(names.buyers, answer)
    winner = rf"{_any_of(new)}(?!(?:,? (?:and )?{buyer}){{0,9}}{_LOSING})"
    item = rf"(?:\w+: ?)?{_any_of(names.items)}[^\w\n]*$"
    line = rf"^[^\w\n]*(?:(?:{_LINKS})[^\w\n]+){{0,5}}(?:{winner}|{item})"
    return bool(re.search(line, remarks, _FLAGS))


def _mentioned(names: Iterable[str], text: str) -> set[str]:
    words = set(re.findall(r"\w+", text.casefold()))
    return {name for name in names if name.casefold() in words}


def _any_of(names: Iterable[str]) -> str:
    return rf"\b(?:{'|'.join(names) or '(?!)'})\b"


def _depth(text: str) -> int:
    """Count the brackets that a text leaves open."""
    return text.count("{") + text.count("[") - text.count("}") - text.count("]")
