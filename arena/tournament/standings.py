"""Ranks learners by their worst case and adversaries by theirs, on equal terms."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from statistics import median
from typing import Any

from arena.game.rules import GAMES
from arena.plugins.plugin import PROMISES, Role
from arena.tournament.entries import Setting
from arena.tournament.statistics import mean_and_margin
from arena.tournament.store import Row

_COMPLETED = frozenset({"ok", "bound-broken", "force-failed"})
_BROKEN_PROMISE: dict[Role, str] = {"learner": "bound-broken", "adversary": "force-failed"}


@dataclass(slots=True)
class Cell:
    """One learner against one adversary, over all seeds."""

    matches: int = 0
    worst: int | None = None
    still_erring: bool = False
    fault: str | None = None  # the verdict of a match that was not completed

    def add(self, row: Row) -> None:
        self.matches += 1
        if row.verdict not in _COMPLETED:
            self.fault = row.verdict
        elif self.worst is None or row.mistakes > self.worst:
            self.worst = row.mistakes
        if row.still_erring:
            self.still_erring = True


@dataclass(slots=True)
class Standing:
    """`worst` is a learner's most mistakes, or the fewest that an adversary drew."""

    role: Role
    name: str
    worst: int | None  # None after a forfeit, or if none of its matches was completed
    against: str | None
    mean: float | None  # of its worst case for each seed
    margin: float | None
    promise: int | None
    promise_broken: bool
    matches: int
    forfeits: int
    still_erring: bool  # against the adversary that drew its worst
    unmet: list[str]  # opponents whom others met, and it did not, or not for as long
    seconds_per_move: float | None
    rank: int = 0

    def to_json(self, setting: Setting) -> dict[str, Any]:
        keys: dict[str, Any] = {"game": setting.game.to_json(), "world": setting.world_name or None}
        keys |= {self.role: self.name, "rank": self.rank}
        keys["worst" if self.role == "learner" else "fewest"] = self.worst
        keys[PROMISES[self.role]] = self.promise
        for key in _PLAIN_KEYS:
            keys[key] = getattr(self, key)
        return keys


_PLAIN_KEYS = (
    *("against", "mean", "margin", "matches", "forfeits"),
    *("promise_broken", "still_erring", "unmet"),
)


@dataclass(frozen=True, slots=True)
class Board:
    """The standings of one setting."""

    setting: Setting
    learners: list[Standing]
    adversaries: list[Standing]
    cells: dict[tuple[str, str], Cell]

    @property
    def floor(self) -> Standing | None:
        """The adversary with the highest promise that no match has refuted."""
        return max(_promising(self.adversaries), key=lambda s: s.promise or 0, default=None)

    @property
    def ceiling(self) -> Standing | None:
        return min(_promising(self.learners), key=lambda s: s.promise or 0, default=None)

    @property
    def best(self) -> Standing | None:
        return self.learners[0] if self.learners[0].worst is not None else None

    def bracket(self) -> dict[str, Any]:
        floor, best, ceiling = self.floor, self.best, self.ceiling
        return {
            "game": self.setting.game.to_json(),
            "world": self.setting.world_name or None,
            "lower": floor and floor.promise,
            "lower_by": floor and floor.name,
            "best": best and best.worst,
            "best_by": best and best.name,
            "upper": ceiling and ceiling.promise,
            "upper_by": ceiling and ceiling.name,
        }


def _promising(standings: Iterable[Standing]) -> list[Standing]:
    return [
        standing
        for standing in standings
        if standing.promise is not None and not (standing.promise_broken or standing.forfeits)
    ]


def boards_of(rows: dict[Setting, list[Row]]) -> list[Board]:
    """A board for each setting that has matches, by game and then by size."""

    def place(setting: Setting) -> tuple[Any, ...]:
        game = setting.game
        return (
            GAMES.index(game.name),
            setting.world_name,
            game.buyers,
            game.item_count,
            game.value_count,
            str(game),
        )

    return [_board(setting, rows[setting]) for setting in sorted(rows, key=place) if rows[setting]]


def _board(setting: Setting, rows: Sequence[Row]) -> Board:
    pairs: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        pairs.setdefault(row[:2], []).append(row)
    longest: dict[str, int] = {}
    for (_, adversary), played in pairs.items():
        longest[adversary] = max(longest.get(adversary, 0), *(row.rounds for row in played))
    meetings = {pair: _Meeting(pairs[pair], longest[pair[1]]) for pair in sorted(pairs)}
    return Board(
        setting,
        _ranked("learner", meetings),
        _ranked("adversary", {(a, b): meeting for (b, a), meeting in meetings.items()}),
        {pair: meeting.cell for pair, meeting in meetings.items()},
    )


class _Meeting:
    """All the matches of one pair."""

    def __init__(self, rows: list[Row], longest: int) -> None:
        short = {
            row
            for row in rows
            if row.cut
            and row.rounds < longest
            and (row.still_erring or row.round_limit is not None)
        }
        finished = {row.seed for row in rows if not short or row not in short}
        # A short match is the start of the full one with its seed, and adds nothing to it.
        self.rows = [r for r in rows if r.seed not in finished or r not in short] if short else rows
        self.verdicts = Counter([row.verdict for row in self.rows])
        done = [row for row in self.rows if row.verdict in _COMPLETED]
        self.cell = Cell(
            len(self.rows),
            max([row.mistakes for row in done], default=None),
            any(row.still_erring for row in self.rows),
            max(self.verdicts.keys() - _COMPLETED, default=None),
        )
        done.sort(key=attrgetter("mistakes"))  # so that each seed is left with its most
        # By seed, the mistakes of matches that ran their course, and of those that were cut short.
        self.full = {row.seed: row.mistakes for row in done if row.seed in finished}
        self.short = (
            {row.seed: row.mistakes for row in done if row.seed not in finished} if short else {}
        )
        faulty = len(done) < len(self.rows)
        self.void = (
            {row.seed for row in self.rows if row.verdict not in _COMPLETED} if faulty else set()
        )


def _ranked(role: Role, meetings: dict[tuple[str, str], _Meeting]) -> list[Standing]:
    """Forfeits go last, and before them whoever missed an opponent. The rest are compared only
    on the seeds that all of them completed, so that playing less never helps."""
    sign = 1 if role == "learner" else -1
    met: dict[str, dict[str, _Meeting]] = {}
    for (name, opponent), meeting in meetings.items():
        met.setdefault(name, {})[opponent] = meeting
    opponents = sorted({opponent for _, opponent in meetings})
    standings = [_standing(role, name, met[name], opponents) for name in sorted(met)]
    shared = {}
    for opponent in opponents:
        rivals = [
            met[s.name][opponent] for s in standings if not s.forfeits and opponent not in s.unmet
        ]
        seeds = [set(meeting.full) | meeting.void for meeting in rivals] or [set()]
        void = set[int]().union(*(meeting.void for meeting in rivals))
        shared[opponent] = (set.intersection(*seeds) or set.union(*seeds)) - void

    def order(standing: Standing) -> tuple[int, ...]:
        if standing.worst is None:
            return (1, standing.forfeits > 0)
        fair = [
            sign * meeting.full[seed]
            for opponent, meeting in met[standing.name].items()
            for seed in shared[opponent] & meeting.full.keys()
        ]
        return 0, len(standing.unmet), max(fair, default=sign * standing.worst)

    orders = {standing.name: order(standing) for standing in standings}
    for standing in standings:
        standing.rank = 1 + sum(other < orders[standing.name] for other in orders.values())
    return sorted(standings, key=lambda s: (s.rank, sign * (s.mean or 0), s.name))


def _standing(role: Role, name: str, met: dict[str, _Meeting], opponents: list[str]) -> Standing:
    sign = 1 if role == "learner" else -1
    by_seed: dict[int, int] = {}
    worst: tuple[int, str] | None = None
    for opponent, meeting in met.items():
        # A short match can show how bad a learner is, but not how weak an adversary.
        for counts in (meeting.full, meeting.short) if role == "learner" else (meeting.full,):
            for seed, mistakes in counts.items():
                if seed not in by_seed or sign * mistakes > sign * by_seed[seed]:
                    by_seed[seed] = mistakes
            extreme = (max if role == "learner" else min)(counts.values(), default=None)
            if extreme is not None and (worst is None or sign * extreme > sign * worst[0]):
                worst = extreme, opponent
    forfeits = sum(meeting.verdicts[f"{role}-fault"] for meeting in met.values())
    mean, margin = (
        mean_and_margin(list(by_seed.values())) if worst and not forfeits else (None, None)
    )
    rows = [row for meeting in met.values() for row in meeting.rows]
    promises = {row.bound for row in rows} if role == "learner" else {row.forces for row in rows}
    speeds = [row.seconds / row.rounds for row in rows if row.rounds] if role == "learner" else []
    return Standing(
        role=role,
        name=name,
        worst=worst[0] if worst and not forfeits else None,
        against=worst[1] if worst and not forfeits else None,
        mean=mean,
        margin=margin,
        promise=max(
            (int(p) for p in promises if p is not None), key=lambda p: sign * p, default=None
        ),
        promise_broken=any(_BROKEN_PROMISE[role] in meeting.verdicts for meeting in met.values()),
        matches=len(rows),
        forfeits=forfeits,
        still_erring=bool(role == "learner" and worst and met[worst[1]].cell.still_erring),
        unmet=[o for o in opponents if o not in met or not (met[o].full or met[o].void)],
        seconds_per_move=median(speeds) if speeds else None,
    )


def standings_json(boards: Sequence[Board], timed: bool) -> dict[str, list[dict[str, Any]]]:
    """Times differ from run to run, so they are left out unless asked for."""
    return {
        "standings": [
            s.to_json(board.setting) | ({"seconds_per_move": s.seconds_per_move} if timed else {})
            for board in boards
            for s in board.learners
        ],
        "adversaries": [s.to_json(board.setting) for board in boards for s in board.adversaries],
        "brackets": [board.bracket() for board in boards],
    }
