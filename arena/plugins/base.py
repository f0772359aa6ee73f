"""The classes that plugins extend, and the match as an adversary sees it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, ClassVar, Self

from arena.game.game import Game
from arena.game.registry import GAMES
from arena.game.values import Outcome, OutcomeLike, Query, QueryLike, World

if TYPE_CHECKING:
    from numpy.random import Generator


class Player:
    """What learners and adversaries share. A new one is built for each match."""

    games: ClassVar[tuple[str, ...]] = GAMES  # or ANY_GAME, for users' own games too
    # For those who plan its matches: "baseline", "exhaustive", "interactive", "slow", "slow-start".
    tags: ClassVar[tuple[str, ...]] = ()

    def __init__(self, game: Game, rng: Generator) -> None:
        self.game = game
        self.rng = rng

    @classmethod
    def declines(cls, game: Game) -> str | None:
        """Why it will not play this size or variant ("needs more buyers than items"), or None."""
        return None


class Learner(Player, ABC):
    """Predicts each outcome. The first line of a subclass's docstring shows in `arena list`."""

    @abstractmethod
    def predict(self, query: Query) -> OutcomeLike:
        """An Outcome, `{buyer: items}`, or in `single-item` and `single-minded` the winners."""

    def observe(self, query: Query, outcome: Outcome) -> None:
        """Called with the true outcome after every round."""

    @classmethod
    def bound(cls, game: Game) -> int | None:
        """The most mistakes that it provably makes, or None."""
        return None

    @classmethod
    def risk(cls, game: Game) -> float:
        """The probability, over its own coins and against anyone, that it passes its `bound`."""
        return 0.0


class DistantLearner(ABC):
    """A learner in another process, whose `observe` may fail after it has returned."""

    @abstractmethod
    def catch_up(self) -> None:
        """Waits for the last `observe`, and raises its Fault, as the next `predict` would."""

    @abstractmethod
    def predict_each(self, queries: Sequence[Query]) -> list[Outcome]:
        """Several predictions, for the price of one message where that is possible."""


class Adversary(Player, ABC):
    """Picks the queries and the answers. Its docstring's first line shows in `arena list`."""

    @abstractmethod
    def play(self, match: Match) -> None:
        """Plays rounds until it is done. The round limit may end it sooner."""

    @classmethod
    def forces(cls, game: Game) -> int | None:
        """The mistakes that it provably forces on every learner, or None."""
        return None

    @classmethod
    def round_limit(cls, game: Game) -> int:
        """The most rounds of a match, unless the user gives a limit."""
        return max(100_000, game.buyers**2, 4 * (cls.forces(game) or 0))


class Match(ABC):
    """An adversary's side of a match. A lie or a malformed move forfeits, caught or not."""

    @abstractmethod
    def ask(self, buyers: QueryLike, prices: Iterable[int] | None = None) -> Outcome:
        """Starts a round, and returns the learner's prediction."""

    @abstractmethod
    def reveal(self, outcome: OutcomeLike) -> None:
        """Ends the round. Raises Inconsistent if no world explains it."""

    @abstractmethod
    def allows(self, query: QueryLike, outcome: OutcomeLike) -> bool:
        """Whether the referee would accept that round. Changes nothing."""

    @abstractmethod
    def witness(self) -> World:
        """A world that explains the match so far."""

    @abstractmethod
    def contradict(
        self,
        buyers: QueryLike,
        outcomes: Iterable[OutcomeLike],
        prices: Iterable[int] | None = None,
    ) -> Outcome:
        """Asks, reveals the first allowed outcome that differs from the prediction, returns it.

        If only the prediction is allowed, it reveals that.
        """

    def rehearse(self) -> Rehearsal:
        """A new match against a fresh copy of the learner, with another seed. Nothing counts."""
        raise RehearsalOver("this match offers no rehearsals")


class Rehearsal(Match):
    """A match that leaves no mark. A fault on either side ends it, and only it."""

    tags: tuple[str, ...] = ()  # the learner's

    @abstractmethod
    def peek(self, queries: Iterable[QueryLike]) -> list[Outcome]:
        """What the learner would predict for each query. No round is played."""

    @abstractmethod
    def close(self) -> None:
        """Ends it, which frees its learner's process for the next rehearsal."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class RehearsalOver(Exception):
    """A rehearsal has ended: by a fault, at its round limit, or because it was closed."""


class MatchOver(BaseException):
    """Unwinds an adversary's `play`. It is no Exception, so `except Exception` lets it pass."""
