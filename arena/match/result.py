"""What a match came to."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from arena.game.game import Game
from arena.game.values import Query, World
from arena.support import html

Verdict: TypeAlias = Literal[
    "ok", "learner-fault", "adversary-fault", "bound-broken", "force-failed", "undecided"
]
Ending: TypeAlias = Literal["adversary", "learner", "round-limit", "fault"]

COMPLETED = frozenset({"ok", "bound-broken", "force-failed"})  # the verdicts whose mistakes count

_MOST_POINTS = 512


@dataclass(frozen=True, slots=True, kw_only=True)
class Result:
    """The fields of `arena match --json`, and a few more that are not in it."""

    game: Game
    learner: str
    adversary: str
    seed: int
    rounds: int
    mistakes: int
    bound: int | None
    forces: int | None
    verdict: Verdict
    ended_by: Ending
    message: str
    risk: float = 0.0  # the probability, as the learner declares it, that it passes `bound`
    world: World | None = None
    core: tuple[int, ...] | None = None
    unanswered: Query | None = None  # the query that a learner forfeited on
    last_mistake: int = 0  # its round, or 0
    # (round, mistakes so far) at evenly spaced mistakes, the last included.
    curve: tuple[tuple[int, int], ...] = field(default=(), repr=False)
    learner_seconds: float = field(default=0.0, compare=False)

    @property
    def score(self) -> int | None:
        """The mistakes, or None if the match was not completed: a crash makes few."""
        return self.mistakes if self.verdict in COMPLETED else None

    def _repr_html_(self) -> str:
        head = "learner", "adversary", "seed", "mistakes", "rounds", "forces", "bound", "verdict"
        cells = {key: getattr(self, key) for key in head}
        if self.score is None:
            cells["mistakes"] = "forfeit" if self.verdict == "learner-fault" else "void"
        row = ["" if cell is None else cell for cell in cells.values()]
        table = html.table(head, [row], (0, 1, 7))
        return html.block(
            html.heading(self.game), table, *html.paragraphs(self.message.split("\n"))
        )

    def to_json(self) -> dict[str, Any]:
        """The object that `arena match --json` prints. The same seed gives the same object."""
        keys: dict[str, Any] = {"game": self.game.to_json()}
        for key in _PLAIN_KEYS:
            keys[key] = getattr(self, key)
        if self.core is not None:
            keys["core"] = list(self.core)
        elif self.world is not None:
            keys["world"] = self.world.to_json()
        return keys


_PLAIN_KEYS = (
    *("learner", "adversary", "seed", "rounds", "mistakes", "bound", "forces"),
    *("verdict", "ended_by", "message", "risk"),
)


class MistakeCurve:
    """Counts mistakes, and keeps the rounds of an evenly spaced few, so its size is bounded."""

    def __init__(self) -> None:
        self.count = 0
        self.last_round = 0
        self._stride = 1
        self._points: list[tuple[int, int]] = []

    def add(self, round_number: int) -> None:
        self.count += 1
        self.last_round = round_number
        if self.count % self._stride == 0:
            self._points.append((round_number, self.count))
            if len(self._points) == _MOST_POINTS:
                del self._points[::2]
                self._stride *= 2

    def points(self) -> tuple[tuple[int, int], ...]:
        last = [(self.last_round, self.count)] if self.count % self._stride else []
        return (*self._points, *last)
