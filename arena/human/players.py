"""The players named `human`, and how a command seats them. Their dialogues load on first use."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property
from typing import TYPE_CHECKING

from arena.game import NUMBERS, Names, Outcome, Query
from arena.plugins import Adversary, Learner, Match, Plugin
from arena.views.terminal.console import progress

if TYPE_CHECKING:
    from arena.human.dialogue import LearnerDialogue

INTERACTIVE = "interactive"

# A plugin is handed the game alone, but a person should see the names of a world file.
names_in_play: ContextVar[Names] = ContextVar("names_in_play", default=NUMBERS)


def has_person(players: Iterable[Plugin]) -> bool:
    return any(INTERACTIVE in player.tags for player in players)


@contextmanager
def attended(
    players: Iterable[Plugin], names: Names, title: str, rounds: int | None = None
) -> Iterator[None]:
    """Wrap a match. If a person plays, give her the names; otherwise show a progress bar."""
    if not has_person(players):
        with progress(title, rounds):
            yield
        return
    token = names_in_play.set(names)
    try:
        yield
    finally:
        names_in_play.reset(token)


class HumanLearner(Learner):
    """You predict, by typing. The match is not recorded."""

    tags = (INTERACTIVE,)

    @cached_property
    def _dialogue(self) -> "LearnerDialogue":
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
