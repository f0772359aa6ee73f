"""Matches in which the caller is the adversary, and owns the loop."""

import os
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Self

from arena.game import AnyWorld, Game, Outcome, QueryLike
from arena.game.values import OutcomeLike
from arena.match.endings import Abort, Departure
from arena.match.play import Fixture, MatchRun, checked_scenario
from arena.match.result import Result
from arena.match.stand_ins import Caller
from arena.plugins import Learner, Match, MatchOver, Rehearsal, find_plugin


def open_match(
    learner: str | Callable[..., Learner],
    game: Game,
    seed: int = 0,
    rounds: int | None = None,
    transcript: str | os.PathLike[str] | None = None,
) -> "OpenMatch":
    """Start a match in which the caller is the adversary.

    Args:
        learner: A name, a subclass of `Learner` or a `functools.partial`, as for `play`.
        game: The game and its size.
        seed: Seeds the learner.
        rounds: The most rounds to play. The default is that of `Adversary.round_limit`.
        transcript: A file to write the rounds to, which `arena verify` and `arena replay` read.

    Returns:
        The match. Use it in a `with` block, or call its `close`.

    Raises:
        InputError: If the learner cannot be found or does not play this game.

    Example:
        >>> import arena
        >>> with arena.open_match("levels", arena.Game("single-item", 3)) as match:
        ...     outcome = match.contradict((0, 1), [{0}, {1}])
        >>> match.result.verdict, match.result.mistakes
        ('ok', 1)
    """
    scenario = checked_scenario(game, None)
    with ExitStack() as cleanup:
        opponent = cleanup.enter_context(find_plugin("learner", learner))
        fixture = Fixture(opponent, Caller("adversary"), scenario, seed, rounds)
        path = None if transcript is None else Path(transcript)
        run = MatchRun(fixture, cleanup, transcript=path)
        return OpenMatch(run, cleanup.pop_all())


class OpenMatch(Match):
    """A `Match` that the caller plays as the adversary, as `open_match` returns it.

    When the learner forfeits or the round limit is passed, the move raises `MatchOver`. That ends a
    `with` block quietly, and `result` says what happened. A lie or a malformed move of the caller's
    also ends the match, but its error is raised as usual.
    """

    def __init__(self, run: MatchRun, cleanup: ExitStack) -> None:
        self._run, self._match, self._cleanup = run, run.match, cleanup
        self._result: Result | None = None
        self._done = False
        weakref.finalize(self, cleanup.close)  # A match that is dropped leaves no process behind.
        if self._match.ending is not None:
            self.close()

    @property
    def done(self) -> bool:
        """Whether the match is over."""
        return self._done

    @property
    def rounds(self) -> int:
        """How many rounds have been played."""
        return self._match.rounds

    @property
    def mistakes(self) -> int:
        """How many of the learner's predictions were wrong so far."""
        return self._match.mistakes.count

    @property
    def result(self) -> Result | None:
        """The result once the match is done. It stays None after Ctrl-C or a machine's failure."""
        return self._result

    def ask(self, buyers: QueryLike, prices: Iterable[int] | None = None) -> Outcome:  # noqa: D102
        with self._move():
            return self._match.ask(buyers, prices)

    def reveal(self, outcome: OutcomeLike) -> None:  # noqa: D102
        with self._move():
            self._match.reveal(outcome)

    def allows(self, query: QueryLike, outcome: OutcomeLike) -> bool:  # noqa: D102
        with self._move():
            return self._match.allows(query, outcome)

    def another_outcome(self, query: QueryLike, outcome: OutcomeLike) -> Outcome | None:  # noqa: D102
        with self._move():
            return self._match.another_outcome(query, outcome)

    def witness(self) -> AnyWorld:  # noqa: D102
        return self._match.witness()

    def contradict(  # noqa: D102
        self,
        buyers: QueryLike,
        outcomes: Iterable[OutcomeLike],
        prices: Iterable[int] | None = None,
    ) -> Outcome:
        with self._move():
            return self._match.contradict(buyers, outcomes, prices)

    def rehearse(self) -> Rehearsal:  # noqa: D102
        with self._move():
            return self._match.rehearse()

    def close(self) -> None:
        """End the match after its last whole round, and set `result`. If it is done, do nothing."""
        if not self._done:
            self._done = True
            with self._cleanup:
                self._match.end(Departure("adversary"))
                self._result = self._run.finish(self._match.adversary_ended(None))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> bool:
        if isinstance(error, KeyboardInterrupt):
            self._match.end(Abort(error))  # Closing then does not wait for the learner's process.
        has_ended = self._match.ending is not None
        self.close()
        # If matches are nested, the MatchOver may be that of another one.
        return isinstance(error, MatchOver) and has_ended

    @contextmanager
    def _move(self) -> Iterator[None]:
        """Wrap one move, so that the match is closed as soon as a move ends it."""
        try:
            yield
        except BaseException as error:
            if self._match.ending is not None:
                self.close()
            if isinstance(error, MatchOver) and self._result is not None:
                raise MatchOver(_why_over(self._result)) from None
            raise


def _why_over(result: Result) -> str:
    if result.ended_by == "round-limit":
        return f"the match has reached its limit of {result.rounds:,} rounds"
    return f"the match is over: {result.message}"
