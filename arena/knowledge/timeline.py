"""Studies a match: what is proved and counted after each round, and which mistakes are blunders.

The viewer asks only about the round on its screen. A page must have all of them ready, which for a
long match in a large game could take hours, so it gives each kind of work a budget.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import repeat
from math import inf
from typing import Any, NamedTuple, TypeVar

from arena.game import NUMBERS, PEELING, Game, Names, Outcome, Shown
from arena.knowledge.entropy import bits_left, can_count
from arena.proofs.facts import Wording
from arena.proofs.proofs import Proofs
from arena.referee import Checkpoint, Ledger, Undecided, spend_on_round
from arena.referee.ledger import Hints
from arena.support import Budget, rank_ranges, report, spend, stop_if_cancelled

# Only so many rounds can be undone, as the changes of one may be as large as the whole order.
_MOST_UNDONE = 256

Value = TypeVar("Value")

_PROOFS_KEPT = 32
_STEPS_TO_SHOW_A_BUYER = 50
# The share of the budget for proofs that may be spent at once, on the first rounds. Most matches
# prove the most at their start. The rest is spread evenly over the rounds.
_HEAD_START = 0.5


class Cursor:
    """Moves over rounds that one world explains. The list of them may grow."""

    def __init__(self, game: Game, rounds: Sequence[Shown]) -> None:
        self.game, self.rounds = game, rounds
        self._uninformative: set[int] = set()  # These rounds need not be read a second time.
        self._restart()

    def _restart(self) -> None:
        self.ledger = Ledger(self.game)
        self._at = 0
        # The latest informative rounds, each with the ledger's state just before it.
        self._undoable: deque[tuple[int, Checkpoint]] = deque()
        self._earliest = 0  # The round that undoing all of them leads back to.

    @property
    def last_news(self) -> int:
        """The latest round so far that showed something new, or 0."""
        return self._undoable[-1][0] if self._undoable else self._earliest

    def seek(self, number: int) -> None:
        """Go to the end of a round, by undoing recent rounds or else by starting again."""
        if number < self._earliest:
            self._restart()
        while self.last_news > number:
            _, before = self._undoable.pop()
            self.ledger.rollback(before)
        self._at = min(self._at, number)
        while self._at < number:
            if self._at + 1 not in self._uninformative:
                report(f"reading round {self._at + 1:,}")
                stop_if_cancelled()
                self._take_in(self._at + 1)
            self._at += 1

    def _take_in(self, number: int) -> None:
        spend_on_round(self.game, self.rounds[number - 1][0])
        before = self.ledger.checkpoint()
        if not self.ledger.record(*self.rounds[number - 1]):
            self._uninformative.add(number)
            return
        self._undoable.append((number, before))
        if len(self._undoable) > _MOST_UNDONE:
            self._earliest, _ = self._undoable.popleft()
            self.ledger.forget_before(self._undoable[0][1])


class Proved:
    """What holds in every world after some round. It does not change as the match goes on."""

    def __init__(self, ledger: Ledger, names: Names, budget: Budget) -> None:
        self._proofs = proofs = Proofs(Wording(names), ledger, budget)
        self.complete, self.behind = proofs.complete, proofs.behind
        followers = [behind.bit_count() for behind in self.behind]
        self.pairs = sum(followers)
        # If the proofs are complete, this order agrees with every proved pair.
        self.order = tuple(sorted(range(len(followers)), key=lambda buyer: -followers[buyer]))

    @cached_property
    def direct_pairs(self) -> list[tuple[int, int]]:
        return list(self._proofs.direct_pairs(self.order))

    @cached_property
    def _rank_ranges(self) -> list[tuple[int, int]]:
        return rank_ranges(self.behind)

    def places(self, buyer: int) -> tuple[int, int]:
        """Return the first and the last place, counted from 1, that she may have in the order."""
        return self._rank_ranges[buyer]

    def is_ahead(self, earlier: int, later: int) -> bool:
        """Say whether `earlier` is proved to be ahead of `later`."""
        return bool(self.behind[earlier] >> later & 1)

    def words(self, buyer: int) -> str:
        """Return what is proved of her preference, in a game that has such facts."""
        return self._proofs.facts[buyer].words() if self._proofs.facts else ""


class Insight(NamedTuple):
    """What is known of one round.

    A field that is None is still being worked out, or is undecided if `is_whole` is true. In a
    game without peeling, nothing is ever proved.
    """

    number: int
    is_open: bool | None = None
    proved: Proved | None = None
    proved_before: Proved | None = None
    is_whole: bool = False
    progress: str = ""  # A few words on the work that is going on.


class ProvedAt(NamedTuple):
    """What is proved after one round. `proved` is None if the referee ran past its budget."""

    number: int
    proved: Proved | None


class Timeline:
    """Works out what it is asked for, of rounds that one world explains. Their list may grow."""

    def __init__(
        self, game: Game, names: Names, rounds: Sequence[Shown], seconds: float = inf
    ) -> None:
        """It makes do with those proofs of a round that a budget of `seconds` finds."""
        self._cursor, self._seconds = Cursor(game, rounds), seconds
        self._names, self.cut_short = names.filled_in(game), False
        self._proved_by = lru_cache(_PROOFS_KEPT)(self._prove)

    def insights(self, number: int) -> Iterator[Insight]:
        """Yield more and more of what is known of a round. The last insight is whole."""
        insight = Insight(number, self._was_open(number))
        yield insight
        insight = insight._replace(proved=self.proved(number))
        yield insight
        yield insight._replace(proved_before=self.proved(number - 1), is_whole=True)

    def openness(self) -> Iterator[bool | None]:
        """Yield for each round whether it could have had another outcome, or None if undecided."""
        hints: Hints = {}
        return (self._was_open(number + 1, hints) for number in range(len(self._cursor.rounds)))

    def bits(self) -> Iterator[float] | None:
        """Count the bits left at the start and after each round, unless the game is too large."""
        game = self._cursor.game
        return bits_left(game, self._cursor.rounds) if can_count(game) else None

    def blunders(self, predictions: Iterable[Outcome | None]) -> Iterator[bool | None]:
        """Yield for each round whether its prediction was a blunder.

        It is None for a round without a prediction, and where the referee ran past its budget.
        Like `bits`, this keeps a ledger of its own, and so may run in another thread.
        """
        ledger = Ledger(self._cursor.game)
        for (query, outcome), prediction in zip(self._cursor.rounds, predictions, strict=True):
            report(f"looking for blunders in round {ledger.rounds + 1:,}")
            stop_if_cancelled()
            spend_on_round(ledger.game, query)
            if prediction is None:
                yield None
            else:
                yield prediction != outcome and ledger.is_blunder(query, prediction)
            ledger.record(query, outcome)

    def proofs(self, budget: Budget) -> Iterator[ProvedAt | None]:
        """Yield what is proved at the start, and then after each round.

        A round that shows nothing new gets the same object as the round before it. A round gets
        None if it was skipped to keep within the budget. The start and the end never are.
        """
        rounds = len(self._cursor.rounds)
        latest: ProvedAt | None = None
        for number in range(rounds + 1):
            if latest is None or self._last_news(number) > latest.number:
                share = _HEAD_START + (1 - _HEAD_START) * number / max(1, rounds)
                is_behind = budget.steps_used > share * budget.steps
                if 0 < number < rounds and (is_behind or budget.is_spent()):
                    yield None
                    continue
                report(f"proving round {number:,}")
                latest = ProvedAt(number, self.proved(number))
            yield latest

    def _was_open(self, number: int, hints: Hints | None = None) -> bool | None:
        cursor = self._cursor
        try:
            cursor.seek(number)
            if cursor.last_news < number:
                return False
            cursor.seek(number - 1)
        except Undecided:
            return None
        return cursor.ledger.is_open(*cursor.rounds[number - 1], hints)

    def _last_news(self, number: int) -> int:
        """Return the latest round up to this one that may have shown something new, or 0."""
        try:
            self._cursor.seek(number)
        except Undecided:
            return number
        return self._cursor.last_news

    def proved(self, number: int) -> Proved | None:
        """Return what is proved after a round, or None if the referee ran past its budget."""
        if self._cursor.game.lacks(PEELING):
            return None
        try:
            self._cursor.seek(number)
        except Undecided:
            return None
        return self._proved_by(self._cursor.last_news)

    def _prove(self, _last_news: int) -> Proved:
        # The argument is only the key of the cache: later rounds without news prove no more.
        budget = Budget.within(self._seconds)
        proved = Proved(self._cursor.ledger, self._names, budget)
        self.cut_short |= budget.cut_short
        spend(_STEPS_TO_SHOW_A_BUYER * len(proved.order))
        return proved


def knowledge_of(
    game: Game, rounds: Sequence[Shown], predictions: Iterable[Outcome | None] | None = None
) -> list[dict[str, Any]]:
    """Return the `knowledge` of `arena replay --json`."""
    timeline = Timeline(game, NUMBERS, rounds)
    bits: Iterator[float | None] = timeline.bits() or repeat(None)
    next(bits)
    blunders = repeat(None) if predictions is None else timeline.blunders(predictions)
    return [
        {"round": number, "bits_left": next(bits), "open": is_open, "blunder": next(blunders)}
        for number, is_open in enumerate(timeline.openness(), 1)
    ]


def within(budget: Budget, values: Iterable[Value], doing: str) -> list[Value]:
    """Collect one value for each round, until they end or the budget is spent."""
    collected = []
    for value in values:
        collected.append(value)
        report(f"{doing} round {len(collected):,}")
        if budget.is_spent():
            break
    return collected
