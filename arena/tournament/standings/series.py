"""The figures that standings need: a `Row` for one match, and a `Series` for one pair's."""

from __future__ import annotations

from itertools import compress
from typing import Any, NamedTuple, TypeAlias

from arena.plugins.plugin import Role
from arena.support.faults import Cause
from arena.tournament.causes import forfeit_cause
from arena.tournament.scheduling.pairings import Pairing

NO_CAUSE = Cause()


class Ending(NamedTuple):
    """How a match ended, and what was promised. Most of a pair's matches have the same."""

    round_limit: int | None  # if the user gave one
    verdict: str
    still_erring: int  # cut at the round limit, with a mistake in the last tenth of its rounds
    cut: int  # whether it was stopped at the round limit
    bound: str | None
    forces: str | None
    risk: float = 0.0

    @property
    def is_forfeit(self) -> bool:
        return self.verdict in ("learner-fault", "adversary-fault")


class Row(NamedTuple):
    learner: str
    adversary: str
    ending: Ending
    seed: int
    rounds: int
    mistakes: int
    seconds: float
    cause: Cause = NO_CAUSE  # of a forfeit


class Batch(NamedTuple):
    """Matches with the same `Ending`. Columns are far quicker to sum up than rows."""

    seeds: list[int]
    rounds: list[int]
    mistakes: list[int]
    seconds: list[float]
    causes: list[Cause]

    def only(self, kept: list[bool]) -> Batch:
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
    series = played.setdefault((row.learner, row.adversary), {})
    batch = series.setdefault(row.ending, Batch([], [], [], [], []))
    batch.seeds.append(row.seed)
    batch.rounds.append(row.rounds)
    batch.mistakes.append(row.mistakes)
    batch.seconds.append(row.seconds)
    batch.causes.append(row.cause)


def row_of(pairing: Pairing, report: dict[str, Any]) -> Row:
    result = report["result"]
    cut = result["ended_by"] == "round-limit"
    bound, forces = (
        None if result[key] is None else str(result[key]) for key in ("bound", "forces")
    )
    still_erring = cut and report["last_mistake"] > 0.9 * result["rounds"]
    ending = Ending(
        pairing.rounds, result["verdict"], still_erring, cut, bound, forces, result["risk"]
    )
    figures = pairing.seed, result["rounds"], result["mistakes"], report["seconds"]
    cause = forfeit_cause(result) if ending.is_forfeit else NO_CAUSE
    return Row(result["learner"], result["adversary"], ending, *figures, cause)
