"""What the ledger asks of a search for a world, whatever its method."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TypeAlias

from arena.game.game import Game
from arena.game.values import AnyWorld, Outcome, Query
from arena.referee.rounds import Round
from arena.referee.trail import Trail
from arena.support.budget import spend

# What one call of `is_open` found out that may speed up the next. A caller starts with an empty
# dict, and may pass it again as long as none of the rounds recorded by then is taken back.
Hints: TypeAlias = dict[int, int]


class WorldSearch(ABC):
    """An exact search for a world that explains the rounds added so far.

    It makes every change to its state through `trail`, so that its owner can take rounds back.
    Any method may raise Undecided if the search has a budget.
    """

    def __init__(self, game: Game) -> None:
        self.game = game
        self.trail = Trail()

    @abstractmethod
    def add(self, query: Query, outcome: Outcome) -> None:
        """Take in a round, or raise Impossible and leave it to the caller to undo the trail.

        A round that leaves the trail unchanged must follow from the earlier rounds.
        """

    @abstractmethod
    def witness(self) -> AnyWorld:
        """Return a world that explains every round that was added."""

    @abstractmethod
    def other_world(self, query: Query, outcome: Outcome) -> AnyWorld | None:
        """Return a world that explains the rounds and does not give this allowed outcome."""

    def is_open(self, query: Query, outcome: Outcome, hints: Hints) -> bool:
        """Say whether `other_world` would find one. A search may have a quicker way to tell."""
        return self.other_world(query, outcome) is not None

    @property
    def needs_confirming(self) -> bool:
        """Whether its verdicts rest on a property of the game that was tried only on a sample."""
        return False

    def confirm(self, rounds: Sequence[Round]) -> None:
        """Try that property wherever these rounds rely on it, and raise RuleError if it fails."""
        raise NotImplementedError


def spend_on_round(game: Game, query: Query) -> None:
    """Count the usual work of adding a round. A search counts its own repairs.

    Matches add rounds too quickly to count each, so those who have a budget call this.
    """
    spend(3 + len(query.buyers) * (1 + game.item_count / 50))
