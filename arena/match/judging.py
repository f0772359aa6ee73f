"""Turns the ending of a match and the players' promises into a verdict and a message."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from arena.game.names import Names
from arena.match.endings import (
    Departure,
    Finished,
    Forfeit,
    MatchEnding,
    Refused,
    RoundLimit,
    Stranded,
)
from arena.match.result import EndedBy, FaultSummary, Verdict
from arena.plugins.plugin import Role, Terms
from arena.referee.lies import Inconsistent, explain_lie
from arena.referee.messages import describe_query
from arena.support.text import counted


class Judgement(NamedTuple):
    """The fields of a Result that say how the match went."""

    verdict: Verdict
    ended_by: EndedBy
    message: str
    fault: FaultSummary | None = None


def judge(
    ending: MatchEnding, rounds: int, mistakes: int, terms: Mapping[Role, Terms], names: Names
) -> Judgement:
    """Judge a match that was not aborted. A fault counts before a broken promise."""
    if isinstance(ending, Forfeit):
        verdict: Verdict = "learner-fault" if ending.role == "learner" else "adversary-fault"
        number = rounds if ending.move in ("start", "observe") else rounds + 1
        fault = FaultSummary(ending.fault.kind, ending.move, number, ending.fault.error)
        return Judgement(verdict, "fault", _forfeit_message(ending, number, names), fault)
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
    if forces is not None and mistakes < forces and isinstance(ending, Finished):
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
