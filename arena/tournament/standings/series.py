"""What standings need of a match: a `Row` of figures with its `Cause`, and a `Series` of them.

A message can quote anything that the player wrote, so it is never filtered. These words are written
from the fault's kind instead.
"""

import re
from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any, NamedTuple, TypeAlias

from arena.match.result import FaultSummary
from arena.plugins import Role
from arena.support import Cause
from arena.support.faults import DEEDS, raising, with_advice
from arena.tournament.scheduling.pairings import Pairing

NO_CAUSE = Cause()
# What may have ended a match early. A store has both in one column, so its format is unchanged.
AT_ROUND_LIMIT, CUT_BY_TIME = 1, 2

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


class Ending(NamedTuple):
    """How a match ended, and what was promised. Most of a pair's matches have the same."""

    round_limit: int | None  # if the user gave one
    verdict: str
    still_erring: int  # cut at the round limit, with a mistake in the last tenth of its rounds
    cut: int  # AT_ROUND_LIMIT and CUT_BY_TIME, as bits
    bound: str | None
    forces: str | None
    risk: float = 0.0

    @property
    def is_forfeit(self) -> bool:
        return self.verdict in ("learner-fault", "adversary-fault")

    @property
    def cut_short(self) -> bool:
        """Whether a limit on time ended the rehearsals."""
        return bool(self.cut & CUT_BY_TIME)


class Row(NamedTuple):
    learner: str
    adversary: str
    ending: Ending
    seed: int
    rounds: int
    mistakes: int
    seconds: float
    cause: Cause = NO_CAUSE  # of a forfeit
    blunders: int | None = None


class Batch(NamedTuple):
    """Matches with the same `Ending`. Columns are far quicker to sum up than rows."""

    seeds: list[int]
    rounds: list[int]
    mistakes: list[int]
    seconds: list[float]
    causes: list[Cause]
    blunders: list[int | None]

    def only(self, kept: list[bool]) -> "Batch":
        return Batch._make(list(compress(column, kept)) for column in self)


class Unplayed(NamedTuple):
    """A match that was lost to an accident in the process of the player with the role `befell`."""

    learner: str
    adversary: str
    round_limit: int | None
    befell: str


Series: TypeAlias = dict[Ending, Batch]
ByPair: TypeAlias = dict[tuple[str, str], Series]  # by learner and adversary
Excuses: TypeAlias = dict[tuple[Role, str], Cause]  # by role and name: why it has no matches


def add_row(played: ByPair, row: Row) -> None:
    learner, adversary, ending, *figures = row
    series = played.setdefault((learner, adversary), {})
    batch: Sequence[list[Any]] = series.setdefault(ending, Batch([], [], [], [], [], []))
    for column, figure in zip(batch, figures, strict=True):
        column.append(figure)


def row_of(pairing: Pairing, report: dict[str, Any]) -> Row:
    result = report["result"]
    at_limit = result["ended_by"] == "round-limit"
    cut = AT_ROUND_LIMIT * at_limit | CUT_BY_TIME * result.get("cut_short", False)
    bound, forces = (
        None if result[key] is None else str(result[key]) for key in ("bound", "forces")
    )
    still_erring = at_limit and report["last_mistake"] > 0.9 * result["rounds"]
    ending = Ending(
        pairing.rounds, result["verdict"], still_erring, cut, bound, forces, result["risk"]
    )
    figures = pairing.seed, result["rounds"], result["mistakes"], report["seconds"]
    cause = forfeit_cause(result) if ending.is_forfeit else NO_CAUSE
    players = result["learner"], result["adversary"]
    return Row(*players, ending, *figures, cause, result.get("blunders"))


def forfeit_cause(result: Mapping[str, Any]) -> Cause:
    """Return the cause of a forfeit from a match's JSON, without the traceback that may follow."""
    words = str(result["message"]).partition("\n")[0]
    fault = FaultSummary(**result["fault"]) if "fault" in result else _early_fault(words)
    if fault is None:
        return Cause(words, f"it {DEEDS['other']}")
    if fault.kind == "lie":
        return Cause(words, f"the adversary lied in round {fault.round}")
    when = "at start-up" if fault.move == "start" else f"in round {fault.round}, in {fault.move}"
    deed = raising(fault.error) or DEEDS.get(fault.kind, DEEDS["other"])
    return Cause(words, with_advice(f"{when}, it {deed}", result.get("advice")))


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
