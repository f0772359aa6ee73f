"""What is said about a round and about a replay. The terminal and the page share these words."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import Literal, NamedTuple

from arena.game import Game, Names, Outcome, rule_of
from arena.knowledge.timeline import Proved
from arena.match.rounds import Played
from arena.match.transcript import Recorded
from arena.match.verify import Recording
from arena.referee.messages import describe_signal
from arena.support import counted, listed, plural, printable

NOTHING = "–"  # what a buyer who got nothing is shown to have taken
TOO_MANY_WORLDS = "Too many worlds to count."
OVER_BUDGET = "The referee ran past its budget."


class Phrase(NamedTuple):
    """A few words, and their tone, which each display turns into a colour of its own."""

    words: str
    tone: Literal["", "good", "bad", "warn", "quiet"] = ""


OPENNESS = {
    True: Phrase("Another answer was possible.", "warn"),
    False: Phrase("No other answer was possible.", "quiet"),
    None: Phrase("Another answer? Undecided.", "warn"),
}

GLOSSARY = {
    "world": "All that is hidden, such as the order and each buyer's preference.",
    "mistake": "A prediction that differs from what happened.",
    "blunder": "A prediction that no world allowed, given the earlier rounds.",
    "bits left": "What is still unknown: log₂ of the number of worlds that fit so far.",
    "proved": "True in every world that fits the rounds so far. Green is new in this round.",
    "core": "A few rounds that contradict each other, and so show that the adversary lied.",
    "b3, i2": "Buyer 3 and item 2, if they have no names.",
}


class RoundWording:
    """Puts the rounds of one game into words."""

    def __init__(self, game: Game, names: Names) -> None:
        rule = rule_of(game)
        self.names = names.filled_in(game)
        self.shows_items = not (rule.winners_only or rule.fixed_items)

    def taking(self, outcome: Outcome, buyer: int) -> str:
        """Say what a buyer got."""
        if buyer not in outcome:
            return NOTHING
        items = outcome[buyer] if self.shows_items else ()
        return "+".join(map(self.names.item, items)) or "wins"

    def notes(self, round_: Recorded | Played) -> list[str]:
        """Say what belongs to the whole round and not to one buyer."""
        return [price_list(round_.query.prices, self.names)] if round_.query.prices else []


class Signals(NamedTuple):
    """The signal that was predicted and the one that was shown, in words."""

    predicted: str
    happened: str
    is_wrong: bool


def signals(round_: Recorded | Played) -> Signals | None:
    """Return a round's signals, or None if it has none, as in every built-in game."""
    guess, outcome = round_.prediction, round_.outcome
    if not (outcome.signal or (guess is not None and guess.signal)):
        return None

    def in_words(shown: Outcome) -> str:
        return describe_signal(shown) if shown.signal else NOTHING

    if guess is None:
        return Signals("", in_words(outcome), False)
    return Signals(in_words(guess), in_words(outcome), guess.signal != outcome.signal)


def price_list(prices: Sequence[int], names: Names) -> str:
    each = (f"{names.item(item)}={names.price(price)}" for item, price in enumerate(prices))
    return f"Prices: {' '.join(each)}"


def mispredicted(round_: Recorded | Played) -> set[int]:
    """Return the buyers whose result differs from the prediction, if there was one."""
    guess, outcome = round_.prediction, round_.outcome
    if guess is None:
        return set()
    both = set(guess) & set(outcome)
    return (set(guess) ^ set(outcome)) | {buyer for buyer in both if guess[buyer] != outcome[buyer]}


def score(erred: bool, so_far: int, total: int = 0) -> Phrase:
    """Say whether a prediction was right. The mistakes `so_far` include this round's."""
    out_of = f" of {total:,}" if total else ""
    if erred:
        return Phrase(f"✗ mistake {so_far:,}{out_of}", "bad")
    return Phrase(f"✓ right, mistakes so far: {so_far:,}{out_of}", "good")


def bits_text(bits: Sequence[float], number: int) -> tuple[str, str]:
    """Say how many bits are left after a round, and how many that round removed."""
    drop = bits[number - 1] - bits[number]
    if drop >= 0.995:
        change = f"(−{drop:,.1f})"
    elif drop >= 0.005:
        change = f"(−{drop:.2f})"
    else:
        change = "(a little less)" if drop else ""
    return f"{bits[number]:,.1f} bits left", change


def pairs_text(proved: Proved, before: Proved | None) -> tuple[str, str]:
    """Say how many pairs of buyers are in a proved order, and how many of those are new."""
    size = len(proved.order)
    pairs = f"{proved.pairs:,} of {counted(size * (size - 1) // 2, 'pair')}"
    if not proved.complete:
        return f"Proved: at least {pairs}", ""
    gained = proved.pairs - before.pairs if before and before.complete else 0
    return f"Proved: {pairs}", f"(+{gained:,})" if gained else ""


def why_no_proofs(game: Game) -> str | None:
    """Say why nothing is proved of the order in this game, or return None if something can be."""
    if game.lacks("order"):
        return "This game has no order of buyers to draw."
    if game.lacks("peeling"):
        return "arena cannot prove the order under this game's rule."
    return None


def places_text(proved: Proved, buyer: int) -> str:
    """Say which places in the order a buyer may have."""
    first, last = proved.places(buyer)
    return f"{first}" if first == last else f"{first}–{last}"


class Story:
    """The facts of a recording that both the terminal's viewer and the replay page show."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self.mistakes = [
            round_.number
            for round_ in recording.accepted  # a round with a lie in it is no mistake
            if round_.prediction is not None and round_.prediction != round_.outcome
        ]
        self.core = recording.audit.core or ()

    def is_refused(self, number: int) -> bool:
        """Say whether the referee did not accept this round."""
        return number > len(self._recording.accepted)

    def score(self, number: int) -> Phrase:
        """Say how a round's prediction fared."""
        if self.is_refused(number):
            return Phrase("✗ a lie" if self.core else "undecided", "bad")
        round_ = self._recording.rounds[number - 1]
        if round_.prediction is None:
            return Phrase("")
        so_far = bisect_right(self.mistakes, number)
        return score(round_.prediction != round_.outcome, so_far, len(self.mistakes))

    def remark(self, number: int, is_blunder: bool) -> Phrase:
        """Say what else stands out about a round, if anything."""
        remarks = []
        if is_blunder:
            remarks.append("a blunder: no world allowed it")
        if number in self.core and not self.is_refused(number):
            remarks.append(f"in the core of the lie in round {self.core[-1]:,}")
        return Phrase("; ".join(remarks), "bad" if is_blunder else "warn")

    def objection(self) -> list[str]:
        """Say why the last round was refused, as a heading and paragraphs, or return []."""
        if self._recording.audit.consistent:
            return []
        heading, reasons = self._recording.audit.verdict, self._recording.audit.reasons
        if self.core:
            rounds = listed(map(str, self.core), most=None)
            heading += f". Its core is {plural('round', len(self.core))} {rounds}"
        return [f"{words[:1].upper()}{words[1:]}." for words in (heading, *map(printable, reasons))]
