"""Works out what is known after every round of a match in one pass, for a page that shows it all.

The viewer studies only the round on its screen. A page must have all of them ready, which for a
long match in a large game could take hours. So each kind of work here has a time limit.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from time import monotonic
from typing import NamedTuple, TypeVar

from arena.knowledge.timeline import Proved, Timeline
from arena.support.progress import report

Value = TypeVar("Value")

# The share of the time for proofs that may be spent at once, on the first rounds. Most matches
# prove the most at their start. The rest of the time is spread evenly over the rounds.
_HEAD_START = 0.5


class Snapshot(NamedTuple):
    """What is proved after one round. `proved` is None if the referee ran past its budget."""

    number: int
    proved: Proved | None


def within(seconds: float, values: Iterable[Value], doing: str) -> list[Value]:
    """Collect one value for each round, until they end or the time is up."""
    deadline = monotonic() + seconds
    collected = []
    for value in values:
        collected.append(value)
        report(f"{doing} round {len(collected):,}")
        if monotonic() > deadline:
            break
    return collected


def snapshots(timeline: Timeline, rounds: int, seconds: float) -> Iterator[Snapshot | None]:
    """Yield what is proved at the start, and then after each of the first `rounds` rounds.

    A round that shows nothing new gets the same snapshot as the round before it. A round gets
    None if it was skipped to keep within about `seconds`. The last round is never skipped.
    """
    spent = 0.0
    latest: Snapshot | None = None
    for number in range(rounds + 1):
        if latest is None or timeline.last_news(number) > latest.number:
            allowance = seconds * (_HEAD_START + (1 - _HEAD_START) * number / max(1, rounds))
            if spent > allowance and number < rounds:
                yield None
                continue
            report(f"proving round {number:,}")
            started = monotonic()
            latest = Snapshot(number, timeline.proved(number))
            yield latest
            # This includes what the caller did with the snapshot, which may take as long again.
            spent += monotonic() - started
        else:
            yield latest
