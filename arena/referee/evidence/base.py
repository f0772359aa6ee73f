"""What every kind of evidence offers to the peeling."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from arena.game.game import Game
from arena.game.values import Outcome, Preference, Query
from arena.referee.rounds import Round
from arena.referee.stock import Stock
from arena.referee.trail import Trail


class Evidence(ABC):
    """What the rounds show of each buyer, and a preference for her that agrees with it.

    That preference explains all her rounds whenever the buyers in `needs[buyer]` are ahead of
    her. One more bit, `nobody`, stands for a buyer who is never ahead: in `needs` it means
    that the preference must change, wherever she stands.
    """

    def __init__(self, game: Game, ahead: list[int], trail: Trail) -> None:
        self.game = game
        self.ahead = ahead  # Who is ahead of each buyer just now. Peeling keeps it up to date.
        self.trail = trail
        self.needs = [0] * game.buyers
        self.nobody = 1 << game.buyers
        self.sold_out = Stock(game).sold_out

    @abstractmethod
    def add(self, query: Query, outcome: Outcome) -> None:
        """Take in a round, and leave the trail alone if it shows nothing new."""

    @abstractmethod
    def preferences(self) -> list[Preference]:
        """Return the preference held for each buyer."""

    def refit(self, buyer: int, ahead: int) -> int:
        """Find a preference that explains her rounds behind `ahead`, and return 0.

        If there is none, return a set of buyers of whom she needs at least one more ahead.
        This default is for games in which one preference is the best wherever she stands.
        """
        missing = self.needs[buyer] & ~ahead
        return self.nobody if missing & self.nobody else missing

    @property
    def needs_confirming(self) -> bool:
        """Whether it rests on a property of the rule that was tried only on a sample."""
        return False

    def confirm(self, rounds: Sequence[Round]) -> None:
        """Try that property wherever these rounds rely on it. It may raise RuleError."""
        raise NotImplementedError

    def need(self, buyer: int, others: int) -> None:
        """Note that the preference held for her needs these buyers ahead of her."""
        needs = self.needs[buyer]
        if others | needs != needs:
            self.trail.set(self.needs, buyer, needs | others)
