"""The result of a match, and the curve of its mistakes."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from arena.game import AnyWorld, Game, Query, world_to_json
from arena.support import Table, cut_short_json, html, loads_older_pickles

Verdict: TypeAlias = Literal[
    "ok", "learner-fault", "adversary-fault", "bound-broken", "force-failed", "undecided"
]
EndedBy: TypeAlias = Literal["adversary", "learner", "round-limit", "fault"]

# The verdicts of a match that no fault cut short, so that its mistakes can be compared.
COMPLETED = frozenset({"ok", "bound-broken", "force-failed"})

_MOST_POINTS = 512


class FaultSummary(NamedTuple):
    """A forfeit as data. `Result` explains the fields."""

    kind: str
    move: str
    round: int
    error: str | None = None


@loads_older_pickles
@dataclass(frozen=True, slots=True, kw_only=True)
class Result:
    """The result of one match. Compare learners by `score`, which is None after a forfeit.

    Args:
        game: The game that was played.
        learner: The learner's name, with its options.
        adversary: The adversary's name, with its options.
        seed: The seed of the match.
        rounds: How many rounds were played. A lie counts as a round.
        mistakes: How many predictions were wrong.
        bound: The most mistakes that the learner promised to make, or None.
        forces: The fewest mistakes that the adversary promised to force, or None.
        verdict: `"ok"`; `"learner-fault"` or `"adversary-fault"` for a forfeit; `"bound-broken"`
            or `"force-failed"` for a broken promise; or `"undecided"` if the referee's search ran
            past its budget.
        ended_by: `"adversary"`, `"learner"`, `"round-limit"` or `"fault"`.
        message: The verdict in words. After a crash, the player's traceback follows the first line.
        risk: The probability, as the learner declares it, that it makes more mistakes than `bound`.
        world: A world that explains every accepted round, or None after a lie.
        core: After a lie, the numbers of rounds that contradict each other. Otherwise None.
        unanswered: The query that the learner was predicting when it forfeited, or None.
        last_mistake: The round of the last mistake, or 0 if there was none.
        curve: Up to 512 pairs of a round and the mistakes made by then. They are taken at evenly
            spaced mistakes, and include the last one.
        learner_seconds: The time that the learner took. Results that differ only in this are equal.
        rehearsal_predictions: How many predictions the adversary had copies of the learner make in
            rehearsals, apart from the one for each round.
        advice: After a malformed move, a word for what was wrong, such as `"absent"`, or None.
        fault: After a forfeit, its `kind` (such as `"crash"`, `"time"` or `"lie"`), its `move` and
            `round` (`"start"` and 0 at start-up), and the name of the `error` that the player
            raised, if any. Otherwise None.
        cut_short: Whether a limit on time ended the rehearsals. The adversary might then have drawn
            more mistakes, and the same seed may give another result.
        blunders: How many of the mistakes were predictions that the earlier rounds had ruled out.
            None if the referee could not decide for one, or an earlier release played the match.
    """

    game: Game
    learner: str
    adversary: str
    seed: int
    rounds: int
    mistakes: int
    bound: int | None
    forces: int | None
    verdict: Verdict
    ended_by: EndedBy
    message: str
    risk: float = 0.0
    world: AnyWorld | None = None
    core: tuple[int, ...] | None = None
    unanswered: Query | None = None
    last_mistake: int = 0
    curve: tuple[tuple[int, int], ...] = field(default=(), repr=False)
    learner_seconds: float = field(default=0.0, compare=False)
    rehearsal_predictions: int = 0
    fault: FaultSummary | None = field(default=None, compare=False)
    advice: str | None = field(default=None, compare=False, repr=False)
    cut_short: bool = False
    blunders: int | None = field(default=None, compare=False)

    @property
    def score(self) -> int | None:
        """The mistakes, or None if a fault cut the match short, so that a crash never wins."""
        return self.mistakes if self.verdict in COMPLETED else None

    def _repr_html_(self) -> str:
        head = "learner", "adversary", "seed", "mistakes", "rounds", "forces", "bound", "verdict"
        cells = {key: getattr(self, key) for key in head}
        if self.score is None:
            cells["mistakes"] = "forfeit" if self.verdict == "learner-fault" else "void"
        row = ["" if cell is None else cell for cell in cells.values()]
        table = Table(head, [row], left=(0, 1, 7)).html()
        message = html.paragraphs(self.message.split("\n"))
        return html.block(html.heading(self.game), table, *message)

    def to_json(self) -> dict[str, Any]:
        """Give the result as `arena match --json` prints it.

        Returns:
            A dict that `json.dumps` accepts. It has no timings, so the same seed gives the same
            dict.
        """
        keys: dict[str, Any] = {"game": self.game.to_json()}
        for key in _PLAIN_KEYS:
            keys[key] = getattr(self, key)
        if self.fault is not None:
            keys["fault"] = self.fault._asdict()
        if self.advice is not None:
            keys["advice"] = self.advice
        if self.core is not None:
            keys["core"] = list(self.core)
        elif self.world is not None:
            keys["world"] = world_to_json(self.world)
        return keys | cut_short_json(self.cut_short)


_PLAIN_KEYS = (
    "learner",
    "adversary",
    "seed",
    "rounds",
    "mistakes",
    "bound",
    "forces",
    "verdict",
    "ended_by",
    "message",
    "risk",
    "rehearsal_predictions",
    "blunders",
)


class MistakeCurve:
    """Counts mistakes, and remembers the rounds of evenly spaced ones.

    Whenever it is full, it drops every other point, so it stays small however long the match is.
    """

    def __init__(self) -> None:
        self.count = 0
        self.last_round = 0
        self._stride = 1
        self._points: list[tuple[int, int]] = []

    def add(self, round_number: int) -> None:
        """Counts a mistake in this round."""
        self.count += 1
        self.last_round = round_number
        if self.count % self._stride == 0:
            self._points.append((round_number, self.count))
            if len(self._points) == _MOST_POINTS:
                del self._points[::2]
                self._stride *= 2

    def points(self) -> tuple[tuple[int, int], ...]:
        """Return pairs of a round and the mistakes made by then, ending with the last mistake."""
        if self.count % self._stride == 0:
            return tuple(self._points)
        return (*self._points, (self.last_round, self.count))
