"""Finds the blunders of a recorded match: predictions that no world allowed when they were made."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from arena.game.game import Game
from arena.match.rounds import Played
from arena.match.transcript import Recorded
from arena.referee.errors import Undecided
from arena.referee.ledger import Ledger
from arena.support.cancellation import stop_if_cancelled
from arena.support.progress import report


def blunders(game: Game, rounds: Iterable[Recorded | Played]) -> Iterator[bool | None]:
    """Yield for each round whether its prediction was a blunder. One world must explain the rounds.

    It is None for a round without a prediction, and where the referee ran past its budget.
    """
    ledger = Ledger(game)
    for round_ in rounds:
        report(f"looking for blunders in round {round_.number:,}")
        stop_if_cancelled()
        yield _is_blunder(ledger, round_)
        ledger.record(round_.query, round_.outcome)


def _is_blunder(ledger: Ledger, round_: Recorded | Played) -> bool | None:
    if round_.prediction is None:
        return None
    if round_.prediction == round_.outcome:
        return False
    try:
        return not ledger.allows(round_.query, round_.prediction)
    except Undecided:
        return None
