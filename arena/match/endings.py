"""The ways in which a match can end, and which of them stands when more than one happens.

The first ending stands, so an adversary gains nothing by catching an exception and playing on.
Only two kinds of ending replace an earlier one:

1. An `Abort` replaces any other, because a match that the machine or the user broke has no result.
2. A learner's failure in `observe` replaces any other but an `Abort`. A learner in a child process
   observes while the adversary goes on, so its failure may be noticed after later events.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from arena.game.values import Query
from arena.plugins.plugin import Role
from arena.referee.errors import Undecided
from arena.referee.lies import Inconsistent
from arena.support.faults import Fault


@dataclass(frozen=True, slots=True)
class Finished:
    """The adversary played all the rounds that it wanted, or closed its rehearsal."""


@dataclass(frozen=True, slots=True)
class RoundLimit:
    """The adversary asked for a round after the limit on rounds or mistakes was reached."""


@dataclass(frozen=True, slots=True)
class Stranded:
    """The adversary did not catch the end of a rehearsal. That is held against neither player."""

    cause: str


class Departure(BaseException):
    """A person left the match. It ends after its last whole round, and nobody forfeits.

    The player raises it. It is not an `Exception`, so that `except Exception` lets it pass.
    """

    def __init__(self, role: Role) -> None:
        super().__init__(role)
        self.role = role


@dataclass(frozen=True, slots=True)
class Forfeit:
    """A player crashed, ran out of time or made a malformed move."""

    role: Role
    move: str  # what the player was doing, such as "predict"
    fault: Fault
    query: Query | None = None


@dataclass(frozen=True, slots=True)
class Refused:
    """The referee did not accept a round: it was a lie, or the search ran past its budget."""

    reason: Inconsistent | Undecided


@dataclass(frozen=True, slots=True)
class Abort:
    """A failure that is neither player's, such as a full disk or Ctrl-C."""

    error: BaseException


MatchEnding: TypeAlias = Finished | RoundLimit | Stranded | Departure | Forfeit | Refused | Abort


def prevailing(earlier: MatchEnding | None, later: MatchEnding) -> MatchEnding:
    """Return the ending that stands when `later` happens after `earlier`."""
    if earlier is None or _rank(later) > _rank(earlier):
        return later
    return earlier


def _rank(ending: MatchEnding) -> int:
    if isinstance(ending, Abort):
        return 2
    if isinstance(ending, Forfeit) and ending.role == "learner" and ending.move == "observe":
        return 1
    return 0
