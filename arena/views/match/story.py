"""Where a recorded match's mistakes and its lie are, and what a replay says about them."""

from __future__ import annotations

from bisect import bisect_right

from arena.match.verify import Recording
from arena.support.text import listed, plural, printable
from arena.views.board.wording import Phrase, score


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
