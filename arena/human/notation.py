"""Reads and writes moves as a person types them. A line that is not clear raises InputError."""

import re
from collections.abc import Sequence
from itertools import takewhile

from arena.game import Game, Names, Outcome, Query, rule_of
from arena.game.validation import check_outcome
from arena.support import InputError, brief, counted, printable, unknown_name

QUIT, HINT, HELP = ("quit", "q"), ("hint", "?"), ("help", "")

_WORD = re.compile(r"[^\s,;:=+]+|\S")
_GIVES, _SEPARATORS = (":", "="), (",", ";", "+")
_NOBODY = ("-", "–", "none", "nobody", "nothing")
_RESERVED = (*QUIT, *HINT, *HELP, *_NOBODY, "all")
_NUMBER = re.compile(r"[0-9]{1,18}")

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
_NOBODY_WINS = re.compile(rf"(?:nobody|no[ -]one|none|nothing)(?: {TAKES}(?: anything)?)?")
_GETS = re.compile(rf"->|=>|→|=|\b{TAKES}\b")
_LOSES = rf"(?:\bloses?|(?:\b{TAKES}|:) ?(?:nothing|none))\b"
_WINS = rf"(?:\b{TAKES}|:) ?(?:it|(?:the )?item|a copy|(?:her|their) bundles?)\b|\bwins?\b"
_VERDICT = re.compile(f"({_LOSES})|{_WINS}")


def _words(text: str) -> list[str]:
    return _WORD.findall(text.casefold())


def _has_more(words: list[str]) -> bool:
    """Drop the separators at the front of `words`, and say whether anything is left."""
    while words and words[0] in _SEPARATORS:
        del words[0]
    return bool(words)


class _Vocabulary:
    """The names of the buyers, or of the items. A name may have several words.

    If a word is both a name and a number, it is read as the name. `#3` is always the number.
    """

    def __init__(self, kind: str, count: int, names: Sequence[str]) -> None:
        self._kind, self._count, self._names = kind, count, list(map(printable, names))
        self._named: dict[tuple[str, ...], list[int]] = {}
        for number, name in enumerate(self._names):
            self._named.setdefault(tuple(_words(name)), []).append(number)
        self._named = {name: each for name, each in self._named.items() if self._is_clear(name)}
        self._longest = max(map(len, self._named), default=1)

    def spell(self, number: int) -> str:
        """Return what to type for this buyer or item."""
        if not self._names:
            return str(number)
        name = self._names[number]
        return name if self._named.get(tuple(_words(name))) == [number] else f"#{number}"

    def _is_clear(self, name: tuple[str, ...]) -> bool:
        """Say whether a name cannot be mistaken for a command, a `#` number or a list."""
        head = tuple(takewhile(lambda word: word not in _SEPARATORS, name))
        is_list = head != name and head in self._named
        is_odd = not head or " ".join(name) in _RESERVED or head[0].startswith("#")
        has_colon = any(word in _GIVES for word in name)
        return not (is_list or is_odd or has_colon)

    def length(self, words: list[str]) -> int:
        """Return how many words at the front of `words` make up one name or number."""
        sizes = range(min(self._longest, len(words)), 1, -1)
        return next((size for size in sizes if tuple(words[:size]) in self._named), 1)

    def take(self, words: list[str]) -> int:
        """Remove a name or number from the front of `words`, and return the number."""
        name = tuple(words[: self.length(words)])
        del words[: len(name)]
        typed = " ".join(name)
        numbers = self._named.get(name, [])
        if len(numbers) > 1:
            choices = " or ".join(f"#{number}" for number in numbers)
            raise InputError(f"more than one {self._kind} is called {brief(typed)}; type {choices}")
        if numbers:
            return numbers[0]
        digits = typed.removeprefix("#")
        if not self._names:  # The board shows these as b3 and i2.
            digits = digits.removeprefix(self._kind[0])
        if _NUMBER.fullmatch(digits) and int(digits) < self._count:
            return int(digits)
        if self._names:
            raise unknown_name(self._kind, typed, map(self.spell, range(self._count)))
        cause = f"there is no {self._kind} {brief(typed)}: they are 0 to {self._count - 1}"
        raise InputError(cause)


class Notation:
    """The notation for one game: `Ann, Bo` for buyers, and `Ann:tea+jam, Bo:egg` for takings."""

    def __init__(self, game: Game, names: Names) -> None:
        self._game, self._names, rule = game, names, rule_of(game)
        self.shows_items = not (rule.winners_only or rule.fixed_items)
        self._buyers = _Vocabulary("buyer", game.buyers, names.buyers)
        self._items = _Vocabulary("item", game.item_count, names.items)
        self._one_item_each = rule.one_item_each

    def buyers(self, line: str) -> tuple[int, ...]:
        words = _words(line)
        if words == ["all"]:
            return tuple(range(self._game.buyers))
        return Query(self._buyer_list(words)).buyers

    def prices(self, line: str) -> tuple[int, ...]:
        words, game = line.replace(",", " ").split(), self._game
        for word in words:
            if not _NUMBER.fullmatch(word) or int(word) >= game.value_count:
                raise InputError(f"prices are whole, from 0 to {game.max_value}, not {brief(word)}")
        if len(words) != game.item_count:
            raise InputError(f"type {counted(game.item_count, 'price')}, one for each item")
        return tuple(map(int, words))

    def outcome(self, line: str, query: Query) -> Outcome:
        words = _words(line)
        taken: dict[int, list[int]] = {}
        if len(words) == 1 and words[0] in _NOBODY:
            return Outcome()
        # Where winners alone would do, the only item may still be named, as in `2:0`.
        names_the_item = self._game.item_count == 1 and any(word in _GIVES for word in words)
        if not self.shows_items and not names_the_item:
            return self._checked(query, self._buyer_list(words))
        while _has_more(words):
            if self._gives(words):
                buyer = self._buyers.take(words)
                if buyer in taken:
                    raise InputError(f"buyer {self._names.buyer(buyer)} is named twice")
                taken[buyer] = items = []
                del words[0]
                if words and words[0] in _NOBODY and self._items.length(words) == 1:
                    del words[0]
            elif not taken:
                raise InputError(f"say who takes what, as in '{self.example(query)}'")
            else:
                item = self._items.take(words)
                if item in items:
                    raise InputError(f"item {self._names.item(item)} is named twice for one buyer")
                items.append(item)
        return self._checked(query, taken)

    def spell_buyers(self, buyers: Sequence[int]) -> str:
        return (", " if self._names.buyers else " ").join(map(self._buyers.spell, buyers))

    def spell(self, outcome: Outcome) -> str:
        """Return what to type for an outcome."""
        if not self.shows_items:
            return self.spell_buyers(list(outcome)) or _NOBODY[0]
        each = (
            f"{self._buyers.spell(buyer)}:{'+'.join(map(self._items.spell, items))}"
            for buyer, items in outcome.items()
        )
        return ", ".join(each) or _NOBODY[0]

    def example(self, query: Query) -> str:
        """Spell a made-up outcome, which shows the notation and gives nothing away."""
        items = range(self._game.item_count)
        if not self.shows_items:
            return self.spell_buyers(query.buyers[:1])
        takings = [[0], items[1 : 2 if self._one_item_each else 3]]
        return self.spell(Outcome(dict(zip(query.buyers, takings, strict=False))))

    def _gives(self, words: list[str]) -> bool:
        """Say whether `words` start with a buyer and a colon."""
        after = self._buyers.length(words)
        return after < len(words) and words[after] in _GIVES

    def _buyer_list(self, words: list[str]) -> list[int]:
        buyers: dict[int, None] = {}
        while _has_more(words):
            buyer = self._buyers.take(words)
            if buyer in buyers:
                raise InputError(f"buyer {self._names.buyer(buyer)} is named twice")
            buyers[buyer] = None
        return list(buyers)

    def _checked(self, query: Query, shown: list[int] | dict[int, list[int]]) -> Outcome:
        if not shown:
            raise InputError(f"type an outcome, as in '{self.example(query)}', or '-' for nobody")
        if absent := set(shown).difference(query.buyers):
            raise InputError(f"buyer {self._names.buyer(min(absent))} did not come")
        return check_outcome(self._game, query, shown)


def read_outcome(notation: Notation, text: str, query: Query) -> Outcome:
    """Read text that is an outcome and nothing else, in the notation or in plain words."""
    try:
        return notation.outcome(text, query)
    except InputError:
        return read_sentences(notation, text, query)


def read_sentences(notation: Notation, text: str, query: Query) -> Outcome:
    """Read all of a text in plain words, a list or JSON, by rewriting it into the notation.

    It never skips a word that it does not know, so "Ann does not win" is refused, and not read as a
    win for Ann.
    """
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    parts = (" ".join(part.split()).strip(", ") for part in _STOP.split(text.casefold()))
    sentences = list(filter(None, parts))
    if len(sentences) == 1 and _NOBODY_WINS.fullmatch(sentences[0]):
        return Outcome()
    if notation.shows_items:
        return notation.outcome(",".join(map(_takings, sentences)), query)
    return notation.outcome(_winners(notation, sentences), query)


def _takings(sentence: str) -> str:
    """Rewrite a sentence such as "ann takes tea, bo loses" in the notation."""
    pairs = _GETS.sub(":", re.sub(_LOSES, ": nothing", sentence))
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
