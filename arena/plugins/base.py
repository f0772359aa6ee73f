"""The classes that plugins extend, and the match as an adversary sees it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, ClassVar, Self

from arena.game import GAMES, AnyWorld, Game, Outcome, Query, QueryLike
from arena.game.values import OutcomeLike

if TYPE_CHECKING:
    from numpy.random import Generator


class Player:
    """What learners and adversaries share. A new player is built for each match.

    Args:
        game: The game and its size, kept as `self.game`.
        rng: A seeded NumPy generator, kept as `self.rng`.
    """

    games: ClassVar[tuple[str, ...]] = GAMES
    tags: ClassVar[tuple[str, ...]] = ()

    def __init__(self, game: Game, rng: "Generator") -> None:
        self.game = game
        self.rng = rng

    @classmethod
    def declines(cls, game: Game) -> str | None:
        """Say why the player will not play this size or variant of one of its `games`.

        Args:
            game: The game that it is asked to play.

        Returns:
            A reason, such as "needs more buyers than items", or None if it will play.
        """
        return None


class Learner(Player, ABC):
    """The base class of a learner, which predicts the outcome of each round.

    A subclass defines `predict`, and usually `observe`. A new learner is built for each match, as
    `cls(game, rng, **options)`, and its constructor may refuse an option by raising `InputError`.
    The first line of its docstring is shown by `arena list`.

    Args:
        game: The game and its size, kept as `self.game`.
        rng: A seeded NumPy generator, kept as `self.rng`. It is independent of the adversary's.

    Attributes:
        games: The names of the games that it plays. The default is the built-in ones, and
            `ANY_GAME` adds users' own.
        tags: Words that tell arena how to plan its matches: "baseline", "costly", "exhaustive",
            "interactive", "slow" or "slow-start". A costly learner, such as one that pays for each
            prediction, is never rehearsed.

    Example:
        >>> import arena
        >>> class LowestWins(arena.Learner):
        ...     games = ("single-item",)
        ...
        ...     def predict(self, query):
        ...         return {min(query.buyers)}
        >>> arena.play(LowestWins, "merge-sort", arena.Game("single-item", 2)).mistakes
        1
    """

    @abstractmethod
    def predict(self, query: Query) -> OutcomeLike:
        """Predict who gets what. An exception or a malformed prediction forfeits the match.

        In a rehearsal, it may be called for queries whose outcome is never shown.

        Args:
            query: The buyers who come in this round, and the prices if the game has any.

        Returns:
            An `Outcome` or a dict `{buyer: items}`. In `single-item` and `single-minded`, a
            collection of the winners also does.
        """

    def observe(self, query: Query, outcome: Outcome) -> None:
        """Learn from a round. It is called after every round, and by default does nothing.

        Args:
            query: The query that was just predicted.
            outcome: What really happened.
        """

    @classmethod
    def bound(cls, game: Game) -> int | None:
        """Promise a limit on mistakes. A match with more gets the verdict `bound-broken`.

        Args:
            game: The game and its size.

        Returns:
            The most mistakes that the learner makes against any adversary, or None for no promise.
        """
        return None

    @classmethod
    def risk(cls, game: Game) -> float:
        """Say how likely a randomised learner is to make more mistakes than its `bound`.

        Args:
            game: The game and its size.

        Returns:
            An upper limit on that probability, over the learner's own random draws and against any
            adversary. The default of 0 says that the bound always holds.
        """
        return 0.0


class DistantLearner(ABC):
    """A learner in another process. Its `observe` returns at once, and so may fail later."""

    @abstractmethod
    def catch_up(self) -> None:
        """Wait for the last `observe` to finish, and raise a Fault if it failed."""

    @abstractmethod
    def predict_each(self, queries: Sequence[Query]) -> list[Outcome]:
        """Predict several queries, with a single message to the process if it supports that.

        Args:
            queries: The queries, which have been checked already.

        Returns:
            A prediction for each query.
        """

    @abstractmethod
    def fingerprint(self, most_values: int) -> str | None:
        """Digest the learner's state.

        Args:
            most_values: A state that holds more values than this gets no digest.

        Returns:
            The digest, or None if its process cannot give one.
        """


class Adversary(Player, ABC):
    """The base class of an adversary, which picks the queries and their answers.

    A subclass defines `play`. It need not fix a hidden world, but some world must explain all its
    answers. A new adversary is built for each match, as `cls(game, rng, **options)`, and its
    constructor may refuse an option by raising `InputError`. If the constructor has a parameter
    `world`, it is given the user's world. The first line of its docstring is shown by `arena list`.

    Args:
        game: The game and its size, kept as `self.game`.
        rng: A seeded NumPy generator, kept as `self.rng`. It is independent of the learner's.

    Attributes:
        games: The names of the games that it plays. The default is the built-in ones, and
            `ANY_GAME` adds users' own.
        tags: Words that tell arena how to plan its matches: "baseline", "exhaustive",
            "interactive", "slow", "slow-start" or "worst-case".

    Example:
        >>> import arena
        >>> class Neighbours(arena.Adversary):
        ...     games = ("single-item",)
        ...
        ...     def play(self, match):
        ...         for a in range(self.game.buyers - 1):
        ...             match.contradict((a, a + 1), [{a}, {a + 1}])
        >>> arena.play("levels", Neighbours, arena.Game("single-item", 5)).mistakes
        4
    """

    @abstractmethod
    def play(self, match: "Match") -> None:
        """Play as many rounds as the adversary likes. The round limit may end the match sooner.

        Args:
            match: The match, through which it asks queries and reveals their outcomes.
        """

    @classmethod
    def forces(cls, game: Game) -> int | None:
        """Promise a number of mistakes. A full match with fewer gets the verdict `force-failed`.

        Args:
            game: The game and its size.

        Returns:
            The fewest mistakes that any learner makes against it, or None for no promise.
        """
        return None

    @classmethod
    def round_limit(cls, game: Game) -> int:
        """Give the most rounds that a match may have, unless the user sets a limit.

        Args:
            game: The game and its size.

        Returns:
            The limit. By default it is the largest of 100,000, the square of the number of buyers,
            and four times `forces`.
        """
        return max(100_000, game.buyers**2, 4 * (cls.forces(game) or 0))


class Match(ABC):
    """An adversary's side of a match. A round is `ask` and then `reveal`, or one `contradict`.

    A lie or a malformed move forfeits the match, even if the adversary catches the exception. Once
    the match is over, any further move raises an exception that `except Exception` does not catch,
    which ends the adversary's `play`.
    """

    @abstractmethod
    def ask(self, buyers: QueryLike, prices: Iterable[int] | None = None) -> Outcome:
        """Start a round.

        Args:
            buyers: The buyers who come, or a whole `Query`.
            prices: A price for each item, in a game that has prices.

        Returns:
            The learner's prediction.

        Raises:
            InputError: If the query is malformed, or the last one has not been revealed.
        """

    @abstractmethod
    def reveal(self, outcome: OutcomeLike) -> None:
        """End the round that `ask` started, and show the learner its outcome.

        Args:
            outcome: Who gets what.

        Raises:
            Inconsistent: If no world explains this round together with the earlier ones.
            InputError: If the outcome is malformed, or no query has been asked.
            Undecided: If the referee's search ran past its budget.
        """

    @abstractmethod
    def allows(self, query: QueryLike, outcome: OutcomeLike) -> bool:
        """Ask the referee about a round without playing it.

        Args:
            query: A `Query`, or a collection of buyers.
            outcome: Who would get what.

        Returns:
            Whether some world explains that round together with the rounds so far.

        Raises:
            InputError: If the query or the outcome is malformed. That alone is no forfeit.
        """

    def another_outcome(self, query: QueryLike, outcome: OutcomeLike) -> Outcome | None:
        """Ask the referee for a possible outcome other than a given one, such as the prediction.

        Args:
            query: A `Query`, or a collection of buyers.
            outcome: The outcome to differ from.

        Returns:
            An outcome that `allows` accepts. None proves that `outcome` is the only possible one.

        Raises:
            InputError: If the query or the outcome is malformed. That alone is no forfeit.
        """
        raise NotImplementedError  # It is not abstract, so that users' own subclasses still load.

    @abstractmethod
    def witness(self) -> AnyWorld:
        """Find a world that explains the match so far.

        Returns:
            One such world. Its answer to any query can be revealed without lying.
        """

    @abstractmethod
    def contradict(
        self,
        buyers: QueryLike,
        outcomes: Iterable[OutcomeLike],
        prices: Iterable[int] | None = None,
    ) -> Outcome:
        """Play a whole round, and make the learner wrong if one of `outcomes` can.

        It reveals the first outcome that the referee allows and that differs from the prediction.
        If there is none, it reveals the prediction, provided that this is among `outcomes`.

        Args:
            buyers: The buyers who come, or a whole `Query`.
            outcomes: The outcomes that may be revealed, the preferred one first.
            prices: A price for each item, in a game that has prices.

        Returns:
            The outcome that was revealed.

        Raises:
            Inconsistent: If the referee allows none of `outcomes`.
            InputError: If the query or an outcome is malformed.
            Undecided: If the referee's search ran past its budget.
        """

    def rehearse(self) -> "Rehearsal":
        """Open a practice match against a fresh copy of the learner, which has another seed.

        Returns:
            The rehearsal. At most 16 are open at once, and one more closes the oldest.

        Raises:
            RehearsalOver: If the learner is a person or is tagged "costly", if its copy fails to
                start, or if the time for rehearsals is up.
        """
        raise RehearsalOver("this match offers no rehearsals")


class Rehearsal(Match):
    """A practice match, as `Match.rehearse` opens it. Nothing in it counts or is recorded.

    A fault on either side ends the rehearsal, but not the real match. Use it in a `with` block, or
    call `close`.

    Attributes:
        tags: The learner's tags.
    """

    tags: tuple[str, ...] = ()

    @abstractmethod
    def peek(self, queries: Iterable[QueryLike]) -> list[Outcome]:
        """See what the learner would predict, without playing a round.

        Args:
            queries: Each is a `Query`, or a collection of buyers.

        Returns:
            The learner's prediction for each query.

        Raises:
            InputError: If a query is malformed, or the last round has not been revealed.
            RehearsalOver: If the learner fails, or the rehearsal has ended.
        """

    def fingerprint(self) -> str | None:
        """Tell the learner's states apart, even those in which it predicts alike.

        Returns:
            A digest of the attributes of this copy of the learner, and of all that they hold.
            Equal states give equal digests. Its random generator is left out, and so is whatever
            it keeps in a class, a module or a file. None if the learner is not written in
            Python, or keeps more than 1,000 values.

        Raises:
            RehearsalOver: If the learner has failed, or the rehearsal has ended.
        """
        return None

    @abstractmethod
    def close(self) -> None:
        """End the rehearsal, which frees its learner's process for the next one."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class RehearsalOver(Exception):
    """A rehearsal could not start, or has ended by a fault, at its round limit or by `close`.

    If an adversary's `play` lets this escape, the real match ends there, and nobody forfeits.
    """


class MatchOver(BaseException):
    """Raised by a move in a match that is over. It ends an adversary's `play` or `with` block.

    It is not an `Exception`, so that `except Exception` lets it pass.
    """
