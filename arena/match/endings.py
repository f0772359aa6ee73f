"""The ways in which a match can end, which of them stands, and the verdict that follows.

The first ending stands, so an adversary gains nothing by catching an exception and playing on.
Only two kinds of ending replace an earlier one:

1. An `Abort` replaces any other, because a match that the machine or the user broke has no result.
2. A learner's failure in `observe` replaces any other but an `Abort`. A learner in a child process
   observes while the adversary goes on, so its failure may be noticed after later events.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from arena.game import Names, Query
from arena.match.result import EndedBy, FaultSummary, Verdict
from arena.plugins import Role, Terms
from arena.referee import Inconsistent, Undecided, describe_query, explain_lie
from arena.support import Fault, counted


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


class Judgement(NamedTuple):
    """The fields of a Result that say how the match went."""

    verdict: Verdict
    ended_by: EndedBy
    message: str
    fault: FaultSummary | None = None
    advice: str | None = None


def judge(
    ending: MatchEnding,
    rounds: int,
    mistakes: int,
    terms: Mapping[Role, Terms],
    names: Names,
    cut_short: bool,
) -> Judgement:
    """Judge a match that was not aborted. A fault counts before a broken promise."""
    if isinstance(ending, Forfeit):
        verdict: Verdict = "learner-fault" if ending.role == "learner" else "adversary-fault"
        number = rounds if ending.move in ("start", "observe") else rounds + 1
        fault = FaultSummary(ending.fault.kind, ending.move, number, ending.fault.error)
        message = _forfeit_message(ending, number, names)
        return Judgement(verdict, "fault", message, fault, ending.fault.advice)
    if isinstance(ending, Refused):
        reason = ending.reason
        if isinstance(reason, Inconsistent):
            message = f"the adversary lied in round {reason.round}: {explain_lie(reason, names)}"
            lie = FaultSummary("lie", "reveal", reason.round)
            return Judgement("adversary-fault", "fault", message, lie)
        return Judgement("undecided", "fault", f"no verdict on round {rounds + 1}: {reason}")

    ended_by, made = _ended_by(ending), counted(mistakes, "mistake")
    bound, risk = terms["learner"].promise, terms["learner"].risk
    if bound is not None and mistakes > bound:
        odds = f", with a risk of {risk:.2g}," if risk else ""
        message = f"the learner promised at most {bound:,}{odds} and made {made}"
        return Judgement("bound-broken", ended_by, message)
    # An adversary is held to its promise only if nothing cut its play short.
    forces = terms["adversary"].promise
    if forces is not None and mistakes < forces and isinstance(ending, Finished) and not cut_short:
        message = f"the adversary promised {forces:,} and drew {made}"
        return Judgement("force-failed", ended_by, message)
    message = f"one world explains {counted(rounds, 'round')}"
    if isinstance(ending, Stranded):
        message += f"; the adversary stopped when a rehearsal did: {ending.cause}"
    return Judgement("ok", ended_by, message)


def _ended_by(ending: MatchEnding) -> EndedBy:
    if isinstance(ending, Departure):
        return ending.role
    return "round-limit" if isinstance(ending, RoundLimit) else "adversary"


def _forfeit_message(forfeit: Forfeit, number: int, names: Names) -> str:
    """Describe a forfeit in one line, followed by the plugin's traceback or last output, if any."""
    if forfeit.move == "start":
        when = "at start-up"
    else:
        asked = f" on buyers {describe_query(forfeit.query, names)}" if forfeit.query else ""
        when = f"in round {number}, in {forfeit.move}{asked},"
    return f"{when} the {forfeit.role} {forfeit.fault.cause}\n{forfeit.fault.detail}".rstrip()
