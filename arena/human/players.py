"""The learner and the adversary named `human`. Their dialogues are loaded only when they play."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from arena.game.values import Outcome, Query
from arena.human.seating import INTERACTIVE, names_in_play
from arena.plugins.base import Adversary, Learner, Match

if TYPE_CHECKING:
    from arena.human.dialogue import LearnerDialogue


class HumanLearner(Learner):
    """You predict, by typing. The match is not recorded."""

    tags = (INTERACTIVE,)

    @cached_property
    def _dialogue(self) -> LearnerDialogue:
        from arena.human.dialogue import LearnerDialogue

        return LearnerDialogue(self.game, names_in_play.get())

    def predict(self, query: Query) -> Outcome:
        self._prediction = self._dialogue.predict(query)
        return self._prediction

    def observe(self, query: Query, outcome: Outcome) -> None:
        self._dialogue.observe(query, self._prediction, outcome)


class HumanAdversary(Adversary):
    """You pick the queries and the answers, by typing. The match is not recorded."""

    tags = (INTERACTIVE,)

    def play(self, match: Match) -> None:
        from arena.human.dialogue import AdversaryDialogue

        dialogue = AdversaryDialogue(self.game, names_in_play.get(), self.rng)
        while True:
            dialogue.play_round(match)
