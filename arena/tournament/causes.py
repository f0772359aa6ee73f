"""Why a stored player forfeited or did not play, in words that are safe on an anonymous page.

A message can quote anything that the player wrote, so it is never filtered. These words are written
from the fault's kind instead.
"""

from __future__ import annotations

import builtins
import re
from collections.abc import Mapping
from typing import Any

from arena.match.result import FaultSummary
from arena.support.faults import DEEDS, Cause

# Early releases stored only a message. Their wording can no longer change, so it is safe to read.
_EARLY_FORFEIT = re.compile(
    r"the adversary lied in round (?P<lie>\d+)"
    r"|(?:at start-up|in round (?P<round>\d+), in (?P<move>predict|observe|play|ask|reveal).*?,)"
    r" the (?:learner|adversary) (?P<deed>raised (?P<error>\w+)|.*)"
)
_EARLY_EXCUSES = {
    " is broken": "it could not be loaded",
    " does not play ": "it does not play this game",
    " declines ": "it declined this game",
    " takes no world": "it takes no world from a file",
}
NO_PLUGIN = "it holds no plugin that could play"


def forfeit_cause(result: Mapping[str, Any]) -> Cause:
    """Return the cause of a forfeit from a match's JSON, without the traceback that may follow."""
    words = str(result["message"]).partition("\n")[0]
    fault = FaultSummary(**result["fault"]) if "fault" in result else _early_fault(words)
    if fault is None:
        return Cause(words, f"it {DEEDS['other']}")
    if fault.kind == "lie":
        return Cause(words, f"the adversary lied in round {fault.round}")
    when = "at start-up" if fault.move == "start" else f"in round {fault.round}, in {fault.move}"
    # The name of a student's own class of errors could identify her. Python's cannot.
    error = getattr(builtins, fault.error or "", None)
    is_pythons = isinstance(error, type) and issubclass(error, BaseException)
    deed = f"raised {fault.error}" if is_pythons else DEEDS.get(fault.kind, DEEDS["other"])
    return Cause(words, f"{when}, it {deed}")


def _early_fault(message: str) -> FaultSummary | None:
    found = _EARLY_FORFEIT.match(message)
    if found is None:
        return None
    if found["lie"]:
        return FaultSummary("lie", "reveal", int(found["lie"]))
    kinds = (kind for kind, deed in DEEDS.items() if found["deed"].startswith(deed))
    kind = "crash" if found["error"] else next(kinds, "other")
    return FaultSummary(kind, found["move"] or "start", int(found["round"] or 0), found["error"])


def early_excuse(reason: str) -> str:
    """Return the anonymous words for an excuse that an early release stored without them."""
    return next((words for sign, words in _EARLY_EXCUSES.items() if sign in reason), NO_PLUGIN)
