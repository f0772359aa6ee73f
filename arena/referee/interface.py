"""What the ledger asks of any search for a world, and what peeling asks of any kind of evidence."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TypeAlias

from arena.game import AnyWorld, Game, Outcome, Preference, Query
from arena.referee.rounds import Round
from arena.referee.stock import Stock
from arena.referee.trail import Trail
from arena.support import spend

# What one call of `is_open` found out that may speed up the next. A caller starts with an empty
# dict, and may pass it again as long as none of the rounds recorded by then is taken back.
Hints: TypeAlias = dict[int, int]


class _Confirmable:
    @property
    def needs_confirming(self) -> bool:
        """Whether its verdicts rest on a property of the game that was tried only on a sample."""
        return False

    def confirm(self, rounds: Sequence[Round]) -> None:
        """Try that property wherever these rounds rely on it, and raise RuleError if it fails."""
        raise NotImplementedError


class WorldSearch(_Confirmable, ABC):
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

    def try_out(self, query: Query, outcome: Outcome) -> None:
        """Raise Impossible if `add` would. The caller must then undo the trail in either case."""
        self.add(query, outcome)

    @abstractmethod
    def witness(self) -> AnyWorld:
        """Return a world that explains every round that was added."""

    @abstractmethod
    def other_world(self, query: Query, outcome: Outcome) -> AnyWorld | None:
        """Return a world that explains the rounds and does not give this allowed outcome."""

    def is_open(self, query: Query, outcome: Outcome, hints: Hints) -> bool:
        """Say whether `other_world` would find one. A search may have a quicker way to tell."""
        return self.other_world(query, outcome) is not None


def spend_on_round(game: Game, query: Query) -> None:
    """Count the usual work of adding a round. A search counts its own repairs.

    Matches add rounds too quickly to count each, so those who have a budget call this.
    """
    spend(3 + len(query.buyers) * (1 + game.item_count / 50))


class Evidence(_Confirmable, ABC):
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
        self.start(game)

    def start(self, game: Game) -> None:
        """Set up what this kind of evidence holds before the first round."""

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

    def need(self, buyer: int, others: int) -> None:
        """Note that the preference held for her needs these buyers ahead of her."""
        needs = self.needs[buyer]
        if others | needs != needs:
            self.trail.set(self.needs, buyer, needs | others)
