"""Ranks learners by their most mistakes, and adversaries by the fewest that they drew.

A player's place in the order is worked out from its own matches alone. So no third player, and
nothing that befalls one, can change the order of two others on its side.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from statistics import median
from typing import Any

from arena.game import GAMES
from arena.plugins import NEGLIGIBLE_RISK, PROMISES, ROLES, Role
from arena.support import cut_short_json
from arena.tournament.scheduling.pairings import Setting
from arena.tournament.standings.head_to_head import Cell, Coverage, HeadToHead
from arena.tournament.standings.proved_bounds import Promise, Promises, counting_bound
from arena.tournament.standings.series import Batch, ByPair, Ending, Excuses, Unplayed
from arena.tournament.standings.statistics import mean_and_margin

_BROKEN_PROMISE: dict[Role, str] = {"learner": "bound-broken", "adversary": "force-failed"}
_SIGN: dict[Role, int] = {"learner": 1, "adversary": -1}  # times a count, so that lower is better
_MISTAKES = attrgetter("mistakes")
_WORSE: dict[Role, Callable[[Iterable[int]], int]] = {"learner": max, "adversary": min}
# The fields of a standing that its JSON has as they are.
_FIGURES = ("against", "mean", "margin", "matches", "forfeits")
_CAVEATS = ("promise_broken", "still_erring", "unmet")


@dataclass  # Without slots, a pickle of an earlier release gets the defaults of newer fields.
class Standing:
    """One player's row. `worst` is a learner's most mistakes, or the fewest an adversary drew."""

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
    unmet: list[str]  # opponents whom another met on more seeds, or with a higher round limit
    seconds_per_move: float | None
    risk: float = 0.0
    reason: str | None = None  # why it did not play
    forfeit_cause: str | None = None  # of the first, by opponent and then by seed
    rank: int = 0
    cut_short: tuple[str, ...] = ()  # opponents whose rehearsals a limit on time ended
    blunders: int | None = None  # in a learner's worst match

    def to_json(self, setting: Setting) -> dict[str, Any]:
        keys: dict[str, Any] = {"game": setting.game.to_json(), "world": setting.world_name or None}
        keys |= {self.role: self.name, "rank": self.rank}
        keys["worst" if self.role == "learner" else "fewest"] = self.worst
        keys[PROMISES[self.role]] = self.promise
        for key in (*_FIGURES, *_CAVEATS):
            keys[key] = getattr(self, key)
        if self.role == "learner":
            keys |= {"risk": self.risk, "blunders": self.blunders}
        keys["reason"] = self.reason
        keys["forfeit_cause"] = self.forfeit_cause
        return keys | cut_short_json(bool(self.cut_short))


@dataclass(frozen=True, slots=True)
class Board:
    """The standings of one setting."""

    setting: Setting
    learners: list[Standing]
    adversaries: list[Standing]
    cells: dict[tuple[str, str], Cell]

    installed: Sequence[Promise] = ()

    @property
    def floor(self) -> Promise | None:
        """The highest promise of an adversary that no match has refuted."""
        return max(self._standing_promises("adversary"), key=_MISTAKES, default=None)

    @property
    def ceiling(self) -> Promise | None:
        sure = (p for p in self._standing_promises("learner") if p.risk <= NEGLIGIBLE_RISK)
        return min(sure, key=_MISTAKES, default=None)

    @property
    def counting_bound(self) -> int | None:
        """The bound on the game's value that counting its worlds gives, if it beats the ceiling."""
        bound, ceiling = counting_bound(self.setting.game), self.ceiling
        return None if bound is None or (ceiling and ceiling.mistakes <= bound) else bound

    @property
    def best(self) -> Standing | None:
        return next((s for s in self.learners[:1] if s.worst is not None), None)

    @property
    def untested(self) -> bool:
        """Whether the best has not met an adversary that draws even the floor."""
        floor, best = self.floor, self.best
        return bool(floor and best and (best.worst or 0) < floor.mistakes)

    def bracket(self) -> dict[str, Any]:
        floor, best, ceiling = self.floor, self.best, self.ceiling
        return {
            "game": self.setting.game.to_json(),
            "world": self.setting.world_name or None,
            "lower": floor and floor.mistakes,
            "lower_by": floor and floor.name,
            "lower_buyers": floor and (floor.buyers or self.setting.game.buyers),
            "best": best and best.worst,
            "best_by": best and best.name,
            "untested": self.untested,
            "upper": ceiling and ceiling.mistakes,
            "upper_by": ceiling and ceiling.name,
            "upper_risk": ceiling and ceiling.risk,
            "counting_bound": self.counting_bound,
        }

    def _standing_promises(self, role: Role) -> list[Promise]:
        """Return the promises that no match refuted. Those who played come first, to win ties."""
        played = self.learners if role == "learner" else self.adversaries
        refuted = {s.name for s in played if s.promise_broken or s.forfeits or s.reason}
        made = [Promise(role, s.name, s.promise, s.risk) for s in played if s.promise is not None]
        promises = (p for p in (*made, *self.installed) if p.role == role)
        return [p for p in promises if p.buyers or p.name not in refuted]


def boards_of(
    played: dict[Setting, ByPair],
    installed: Promises | None = None,
    excuses: dict[Setting, Excuses] | None = None,
    unplayed: dict[Setting, list[Unplayed]] | None = None,
) -> list[Board]:
    """Return a board for each setting that has matches, by game and then by size."""

    def place(setting: Setting) -> tuple[Any, ...]:
        game = setting.game
        position = GAMES.index(game.name) if game.name in GAMES else len(GAMES)
        sizes = game.buyers, game.item_count, game.value_count
        return position, game.name, setting.world_name, *sizes, str(game)

    installed, excuses, unplayed = installed or {}, excuses or {}, unplayed or {}
    settings = [s for s in sorted(played, key=place) if played[s] or s in excuses]
    boards = [_board(s, played[s], installed.get(s, []), unplayed.get(s, [])) for s in settings]
    for board in boards:
        _add_absentees(board, excuses.get(board.setting, {}))
    return boards


def _board(
    setting: Setting, played: ByPair, installed: list[Promise], unplayed: list[Unplayed]
) -> Board:
    longest: dict[str, int] = {}
    for (_, adversary), series in played.items():
        for batch in series.values():
            longest[adversary] = max(longest.get(adversary, 0), max(batch.rounds))
    pairs = {names: HeadToHead(played[names], longest[names[1]]) for names in sorted(played)}
    learners = _ranked("learner", pairs, unplayed)
    adversaries = _ranked("adversary", {(a, b): pair for (b, a), pair in pairs.items()}, unplayed)
    cells = {names: pair.cell for names, pair in pairs.items()}
    return Board(setting, learners, adversaries, cells, installed)


def _add_absentees(board: Board, excuses: Excuses) -> None:
    """Add those who were entered but have no matches. They share the last place."""
    for role, standings in zip(ROLES, (board.learners, board.adversaries), strict=True):
        last = len(standings) + 1
        for (side, name), reason in sorted(excuses.items()):
            if side == role:
                blank = _standing(role, name, {}, [])
                standings.append(replace(blank, reason=str(reason), rank=last))


def _ranked(
    role: Role, pairs: dict[tuple[str, str], HeadToHead], unplayed: list[Unplayed]
) -> list[Standing]:
    """Return one side's standings, best first. `pairs` is keyed by player and then opponent."""
    met: dict[str, dict[str, HeadToHead]] = {}
    for (name, opponent), pair in pairs.items():
        met.setdefault(name, {})[opponent] = pair
    coverage = {name: {other: pair.coverage for other, pair in met[name].items()} for name in met}
    spoiled = defaultdict(list)  # the opponent in each match lost to a player's own accident
    for learner, adversary, round_limit, befell in unplayed:
        name, opponent = (learner, adversary) if role == "learner" else (adversary, learner)
        if befell == role:
            spoiled[name].append(opponent)
        elif name in coverage:  # A match that was lost to the opponent's accident counts as played.
            so_far = coverage[name].get(opponent, Coverage())
            coverage[name][opponent] = so_far.with_another_seed(round_limit)
    widest: dict[str, Coverage] = {}  # the most that anyone has played against each opponent
    for by_opponent in coverage.values():
        for opponent, extent in by_opponent.items():
            widest[opponent] = max(widest.get(opponent, extent), extent)
    standings, keys = [], {}
    for name in sorted(met):
        own, lost = coverage[name], spoiled[name]
        unmet = {other for other in widest if own.get(other, Coverage()) < widest[other]}
        standings.append(_standing(role, name, met[name], sorted(unmet.union(lost))))
        keys[name] = _rank_key(standings[-1], met[name].values(), own.values(), len(lost))
    for standing in standings:
        standing.rank = 1 + sum(key < keys[standing.name] for key in keys.values())
    return sorted(standings, key=lambda s: (s.rank, _SIGN[role] * (s.mean or 0), s.name))


def _rank_key(
    standing: Standing, pairs: Iterable[HeadToHead], coverage: Iterable[Coverage], lost: int
) -> tuple[int, ...]:
    """Return what a player is ranked by, where lower is better.

    Those who forfeited come last, and just above them those with no completed match. Among the
    rest, whoever played more comes first, since a missing match might have been the worst one.
    """
    if standing.forfeits:
        return (2,)
    if standing.role == "learner":
        counts = (pair.ranked_mistakes for pair in pairs)
        score = max((count for count in counts if count is not None), default=None)
    else:
        score = standing.worst
    if score is None:
        return (1,)
    played = [sum(field) for field in zip(*coverage, strict=True)]
    # Rehearsals end early for the learner's slowness, so that counts against no adversary.
    lost += len(standing.cut_short) if standing.role == "learner" else 0
    return 0, lost, *(-amount for amount in played), _SIGN[standing.role] * score


def _standing(role: Role, name: str, met: dict[str, HeadToHead], unmet: list[str]) -> Standing:
    sign = _SIGN[role]
    by_seed: dict[int, int] = {}
    worst: tuple[int, str] | None = None
    for opponent, pair in met.items():
        # A short match can show how bad a learner is, but not how weak an adversary.
        for counts in (pair.full, pair.short) if role == "learner" else (pair.full,):
            by_seed = counts | by_seed
            for seed, mistakes in counts.items():
                if sign * mistakes > sign * by_seed[seed]:
                    by_seed[seed] = mistakes
            extreme = _WORSE[role](counts.values()) if counts else None
            if extreme is not None and (worst is None or sign * extreme > sign * worst[0]):
                worst = extreme, opponent
    forfeits = sum(pair.verdicts[f"{role}-fault"] for pair in met.values())
    scored = None if forfeits else worst  # A forfeit leaves a player with no score.
    mean, margin = mean_and_margin(list(by_seed.values())) if scored else (None, None)
    batches = [batch for pair in met.values() for batch in pair.batches]
    stated = {ending.bound if role == "learner" else ending.forces for ending, _ in batches}
    promises = [int(promise) for promise in stated if promise is not None]
    return Standing(
        role=role,
        name=name,
        worst=scored[0] if scored else None,
        against=scored[1] if scored else None,
        mean=mean,
        margin=margin,
        promise=_WORSE[role](promises) if promises else None,
        promise_broken=any(_BROKEN_PROMISE[role] in pair.verdicts for pair in met.values()),
        matches=sum(pair.cell.matches for pair in met.values()),
        forfeits=forfeits,
        still_erring=bool(role == "learner" and worst and met[worst[1]].cell.still_erring),
        unmet=unmet,
        seconds_per_move=_seconds_per_move(batches) if role == "learner" else None,
        risk=max((ending.risk for ending, _ in batches), default=0.0) if role == "learner" else 0.0,
        forfeit_cause=_first_forfeit(role, met) if forfeits else None,
        cut_short=tuple(opponent for opponent, pair in met.items() if pair.cut_short),
        blunders=met[scored[1]].blunders_at_worst() if scored and role == "learner" else None,
    )


def _first_forfeit(role: Role, met: dict[str, HeadToHead]) -> str:
    opponent, seed, cause = min(
        (opponent, seed, cause.words)
        for opponent, pair in met.items()
        for ending, batch in pair.batches
        if ending.verdict == f"{role}-fault"
        for seed, cause in zip(batch.seeds, batch.causes, strict=True)
    )
    return f"against {opponent}, seed {seed}: {cause}"


def _seconds_per_move(batches: Iterable[tuple[Ending, Batch]]) -> float | None:
    timings = (zip(batch.seconds, batch.rounds, strict=True) for _, batch in batches)
    speeds = [seconds / rounds for timing in timings for seconds, rounds in timing if rounds]
    return median(speeds) if speeds else None


def standings_json(boards: Sequence[Board], timed: bool) -> dict[str, Any]:
    """Return the standings as JSON. Times differ from run to run, so only `timed` adds them."""
    return {
        "standings": [
            s.to_json(board.setting) | ({"seconds_per_move": s.seconds_per_move} if timed else {})
            for board in boards
            for s in board.learners
        ],
        "adversaries": [s.to_json(board.setting) for board in boards for s in board.adversaries],
        "brackets": [board.bracket() for board in boards],
    } | cut_short_json(any(s.cut_short for board in boards for s in board.learners))
