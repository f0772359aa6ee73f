"""Sums up one learner's matches against one adversary."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from arena.match.result import COMPLETED
from arena.tournament.standings.series import Ending, Series


@dataclass(slots=True)
class Cell:
    """One learner against one adversary, over all seeds."""

    matches: int = 0
    worst: int | None = None
    still_erring: bool = False
    fault: str | None = None  # the verdict of a match that was not completed

    def add(self, ending: Ending, mistakes: Sequence[int]) -> None:
        """Take in some matches that ended alike, given the mistakes in each."""
        self.matches += len(mistakes)
        self.still_erring |= bool(ending.still_erring)
        if ending.verdict in COMPLETED:
            self.worst = max(self.worst or 0, max(mistakes))
        else:
            self.fault = max(self.fault or "", ending.verdict)


# Seeds beyond a default tournament's do not count as having played more. Otherwise a single extra
# match would put a weak learner at the top of a leaderboard.
_SEEDS_IN_FULL = 3


class Coverage(NamedTuple):
    """How much was played, whatever came of it. More is better, field by field in this order."""

    opponents: int = 0
    seeds: int = 0  # summed over the opponents, as are the next two
    unlimited_seeds: int = 0  # those played with no round limit of the user's
    round_limits: int = 0  # the sum of the user's round limits in the others

    def with_another_seed(self, round_limit: int | None) -> "Coverage":
        """Return the coverage of one opponent, had one more match been played."""
        if self.seeds >= _SEEDS_IN_FULL:
            return self
        unlimited_seeds = self.unlimited_seeds + (round_limit is None)
        return Coverage(1, self.seeds + 1, unlimited_seeds, self.round_limits + (round_limit or 0))


class HeadToHead:
    """One pair's matches, by seed. `longest` is the most rounds that the adversary ever played."""

    def __init__(self, series: Series, longest: int) -> None:
        full, short = _full_and_short(series, longest)
        self.batches = [*full.items(), *short.items()]
        # By seed, the most mistakes in matches that ran their course, and in those cut short.
        self.full, self.short = _most_by_seed(full), _most_by_seed(short)
        self.cell, self.verdicts = Cell(), Counter[str]()
        for ending, batch in self.batches:
            self.cell.add(ending, batch.mistakes)
            self.verdicts[ending.verdict] += len(batch.seeds)
        self.cut_short = any(ending.cut_short for ending in series)
        # Unlike the figures above, these two do not depend on `longest`, and so on other learners.
        self.coverage, self.ranked_mistakes = _least_limited(series)

    def blunders_at_worst(self) -> int | None:
        """Return the blunders in the match with the most mistakes, or the most if several tie."""
        counts = (
            blunders
            for ending, batch in self.batches
            if ending.verdict in COMPLETED
            for mistakes, blunders in zip(batch.mistakes, batch.blunders, strict=True)
            if mistakes == self.cell.worst and blunders is not None
        )
        return max(counts, default=None)


def _least_limited(series: Series) -> tuple[Coverage, int | None]:
    """Keep each seed's match with the highest round limit, and return their extent and worst count.

    A match counts as played even if the opponent's fault ended it, but it then has no count.
    """
    limits: dict[int, float] = {}
    mistakes: dict[int, int] = {}
    for ending in sorted(series, key=_round_limit):
        batch = series[ending]
        limits.update(dict.fromkeys(batch.seeds, _round_limit(ending)))
        if ending.verdict in COMPLETED:
            mistakes.update(zip(batch.seeds, batch.mistakes, strict=True))
    highest = sorted(limits.values())[-_SEEDS_IN_FULL:]
    given = [int(limit) for limit in highest if limit != inf]
    coverage = Coverage(1, len(highest), len(highest) - len(given), sum(given))
    return coverage, max(mistakes.values(), default=None)


def _round_limit(ending: Ending) -> float:
    return inf if ending.round_limit is None else ending.round_limit


def _full_and_short(series: Series, longest: int) -> tuple[Series, Series]:
    """A match is short if it might have had more mistakes, with more rounds or more rehearsals."""
    full, short = dict(series), {}
    for ending, batch in series.items():
        may_go_on = ending.still_erring or ending.round_limit is not None
        if ending.cut_short:
            short[ending] = full.pop(ending)
        elif ending.cut and may_go_on and min(batch.rounds) < longest:
            full[ending] = batch.only([rounds >= longest for rounds in batch.rounds])
            short[ending] = batch.only([rounds < longest for rounds in batch.rounds])
    if short:  # a short match is the start of the full one with its seed, and adds nothing to it
        finished = {seed for batch in full.values() for seed in batch.seeds}
        for ending, batch in short.items():
            short[ending] = batch.only([seed not in finished for seed in batch.seeds])
    return _without_empty(full), _without_empty(short)


def _without_empty(series: Series) -> Series:
    return {ending: batch for ending, batch in series.items() if batch.seeds}


def _most_by_seed(series: Series) -> dict[int, int]:
    played: list[tuple[int, int]] = []
    for ending, batch in series.items():
        if ending.verdict in COMPLETED:
            played += zip(batch.seeds, batch.mistakes, strict=True)
    most = dict(played)
    if len(most) < len(played):  # a seed was played twice; once sorted, its last count is its most
        most = dict(sorted(played))
    return most
