"""Everything that is worked out from a log. Each part is computed when it is first needed.

The views and the commands work on an `Analysis`. Users get an `Explanation`, which wraps one.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any

from arena.beliefs import too_large_to_sample
from arena.game import PEELING, OfferedQuery, World, rule_of
from arena.logs.contradiction import contradiction_in
from arena.logs.fewest_items import fewest_items
from arena.logs.fitting.fit import Fit, best_fit, choose_game, equal_fits
from arena.logs.forecasts.polls import Poll
from arena.logs.log import Log
from arena.logs.reading.possible_games import Reading
from arena.logs.reading.read_log import read_log
from arena.match.play import Fixture, run_match
from arena.match.result import Result
from arena.match.stand_ins import Script
from arena.plugins import Plugin
from arena.proofs.facts import Wording
from arena.proofs.proofs import Proofs
from arena.support import Budget, InputError, brief, rank_ranges, report, warn_of
from arena.support.budget import STEPS_PER_SECOND
from arena.worlds.scenario import Scenario

if TYPE_CHECKING:
    from arena.logs.forecasts.habits.model import HabitModel
    from arena.logs.hierarchy import Hierarchy

Placing = tuple[int, int, int]  # a buyer, and the best and the worst rank of her range

DEFAULT_BUDGET = 10.0

_MOST_ROUNDS_REFITTED = 20_000

# The steps of each part of the work: for each second of the budget, and the fewest that it gets.
_STEPS = {
    "fit": (250_000, 0),
    "quick fit": (40_000, 0),
    "equal fits": (20_000, 0),
    "proofs": (300_000, 500_000),
    "fewest items": (300_000, 0),
    "outcomes": (150_000, 500_000),
    "poll": (500_000, 500_000),
    "habits": (500_000, 2_000_000),
}
_LEAST_TIME_SHARE = 0.2
# However small the budget, a part's fewest steps get so many times their usual time.
_SLOWEST_MACHINE = 5


def analyse(
    source: object, reading: Reading, budget: float, with_fewest_items: bool = False
) -> "Analysis":
    """Read a log from a path, a DataFrame or dicts, and start its analysis."""
    if not budget >= 0:
        raise InputError(f"the budget must be from 0 seconds, not {brief(budget)}")
    reading_time = Budget()
    log = read_log(source, reading)
    return Analysis(log, budget, with_fewest_items, reading_time.seconds_used)


class Analysis:
    """The best fit of a log, what the log proves, and the models that forecasts use.

    Buyers and items go by number here. Where the fit leaves some rounds unexplained, `proofs`
    holds what follows from the others.

    The `budget` in seconds sets the steps of each part, so no result depends on the machine.
    As a last resort, all parts also share a time of twice the budget.

    Attributes:
        tally: The log's distinct rounds, in the game that was chosen for it.
        lie: The referee's proof of the first contradiction, if there is one.
        contradiction: The same in the user's terms.
        fewest_items: If it was asked for, the world with the fewest items that was found, and a
            lower bound on that number.
        cut_short: Whether that time has ended any of the work so far.
    """

    cut_short = False

    def __init__(
        self, log: Log, budget: float, with_fewest_items: bool = False, seconds_spent: float = 0.0
    ) -> None:
        if reason := log.games[0].lacks(PEELING):
            raise InputError(reason)
        if with_fewest_items and not rule_of(log.games[0]).winners_only:
            raise InputError("--fewest-items is for logs that show winners only (single-minded)")
        if with_fewest_items and log.games[0].items is not None:
            raise InputError("--fewest-items needs a log that leaves the number of items open")
        self.log, self.budget = log, budget
        self._seconds_spent = seconds_spent
        with self.spending():
            self.tally, self._ledger, self.lie = choose_game(log)
            self.game = self.tally.game
            self.contradiction = contradiction_in(log, self.game, self.lie) if self.lie else None
        self._hierarchies: dict[int, Hierarchy] = {}
        self._polls: dict[int, Poll] = {}
        self._habits: dict[int, HabitModel] = {}
        self.fewest_items: tuple[World, int] | None = None
        if with_fewest_items:
            ledger, proofs = self.fit.ledger, self.proofs
            with self.spending("fewest items") as part:
                self.fewest_items = fewest_items(ledger, proofs, part)

    @contextmanager
    def spending(self, part: str | None = None) -> Iterator[Budget]:
        """Charge a block's time, and give it the budget of a part that is named in `_STEPS`.

        Time between two calls from Python is not charged.
        """
        per_second, fewest = _STEPS[part] if part else (0, 0)
        left = max(2 * self.budget - self._seconds_spent, _LEAST_TIME_SHARE * self.budget)
        least = 1 + _SLOWEST_MACHINE * fewest / STEPS_PER_SECOND
        budget = Budget(max(left, least), max(per_second * self.budget, fewest))
        yield budget
        self._seconds_spent += budget.seconds_used
        self.cut_short |= budget.cut_short

    @property
    def consistent(self) -> bool:
        """Whether one world explains every round."""
        return self.lie is None

    @property
    def is_contests(self) -> bool:
        """Whether every round is a contest between two, with one winner."""
        return self.tally.pairs is not None

    @property
    def has_upsets(self) -> bool:
        """Whether it is a log of contests that no order explains."""
        return self.is_contests and not self.consistent

    @cached_property
    def _search(self) -> tuple[Fit, int]:
        return self._searched("fit")

    @cached_property
    def _quick_search(self) -> tuple[Fit, int]:
        """A model only starts from a fit and then leaves it, so a rough one is good enough."""
        return self._searched("quick fit")

    def _searched(self, part: str) -> tuple[Fit, int]:
        if self.consistent:
            return Fit(self.tally, frozenset(), self._ledger), 0
        with self.spending(part) as budget:
            return best_fit(self.tally, budget)

    def settle_for_a_quick_fit(self) -> None:
        """Let the fit that forecasts start from serve as `fit` too, where that is only an aside."""
        self._search = self._quick_search

    @property
    def fit(self) -> Fit:
        """The fit that leaves the fewest rounds unexplained, of those found within the budget."""
        return self._search[0]

    @property
    def least(self) -> int:
        """A proved lower bound on the number of rounds that any world leaves unexplained."""
        return self._search[1]

    @property
    def fewest_proved(self) -> bool:
        """Whether it is proved that no world leaves fewer rounds unexplained than the fit."""
        return self.least >= self.fit.cost

    @cached_property
    def world(self) -> World:
        """The one world that is shown as the fit."""
        if self.log.turn_order is not None:
            return World(self.log.turn_order, self.fit.world.preferences)
        return self.fewest_items[0] if self.fewest_items else self.fit.world

    @cached_property
    def unexplained_indices(self) -> list[int]:
        """The places in the log of the rounds that the fit does not explain."""
        # Equal rounds are one object, and `id` is far quicker than hashing a million of them.
        dropped = {id(self.log.distinct[index]) for index in self.fit.dropped}
        if not dropped:
            return []
        return [index for index, round_ in enumerate(self.log.rounds) if id(round_) in dropped]

    @cached_property
    def unexplained(self) -> tuple[int | str, ...]:
        """The labels of those rounds."""
        return tuple(self.log.labels[index] for index in self.unexplained_indices)

    @cached_property
    def has_equal_fit(self) -> bool:
        """Whether a short search finds another fit that is as good."""
        fit = self.fit
        with self.spending("equal fits") as budget:
            return len(self.tally.rounds) <= _MOST_ROUNDS_REFITTED and any(equal_fits(fit, budget))

    @cached_property
    def proofs(self) -> Proofs:
        """What holds in every world that explains the same rounds as the fit."""
        wording = Wording(self.log.names, self.log.open_top)
        ledger = self.fit.ledger
        with self.spending("proofs") as budget:
            return Proofs(wording, ledger, budget)

    @cached_property
    def placings(self) -> list[Placing]:
        """The buyers from first to last, each with the range of her rank."""
        if self.has_upsets:
            return self.hierarchy(0).ranks()
        # No world has a buyer outside her range, given the sets who are surely behind each.
        ranges = rank_ranges(self.proofs.behind)
        placings = [(buyer, *ranges[buyer]) for buyer in self.world.order]
        if self.is_contests:
            # Sorting by the middle of each range gives an order that also fits the log. Unlike the
            # fit's own order, it does not put a player near the top just because she could be.
            placings.sort(key=lambda placing: placing[1] + placing[2])
        return placings

    @property
    def ranking(self) -> list[dict[str, Any]]:
        """The placings as rows of a table, with each buyer's name and record."""
        return [
            {
                "rank": rank,
                "name": self.log.names.buyers[buyer],
                "won": self.log.records[buyer][0],
                "lost": self.log.records[buyer][1],
                "drawn": self.log.draws.get(self.log.names.buyers[buyer], 0),
                # A long tail can drag a mean rank out of the middle range.
                "best_rank": min(best, rank),
                "worst_rank": max(worst, rank),
            }
            for rank, (buyer, best, worst) in enumerate(self.placings, 1)
        ]

    @property
    def strictness(self) -> dict[str, dict[str, float]] | None:
        """For contests with upsets, how strict the hierarchy is."""
        return self.hierarchy(0).strictness() if self.has_upsets else None

    def hierarchy(self, seed: int) -> "Hierarchy":
        """Sample the model of skill and luck, for a log of contests. The last sample is kept."""
        from arena.logs.hierarchy import Hierarchy

        log, pairs = self.log, self.tally.pairs
        assert pairs is not None
        if seed not in self._hierarchies:
            wins = [log.worth[round_] for round_ in log.distinct] if log.worth else log.weights
            with self.spending():
                self._hierarchies = {seed: Hierarchy(pairs, wins, log.groups, seed)}
            if self._hierarchies[seed].is_unsettled:
                cause = "the model has not settled in the steps that it has"
                warn_of(log.name, None, f"{cause}; take its ranges, odds and strictness as rough")
        return self._hierarchies[seed]

    @cached_property
    def wins(self) -> Counter[tuple[int, int]]:
        """For a log of contests, how often each (winner, loser) occurs."""
        return Counter(dict(zip(self.tally.pairs or (), self.tally.weights, strict=False)))

    @property
    def can_poll(self) -> bool:
        """Whether some worlds explain every round, and they are small enough to sample."""
        return self.consistent and not too_large_to_sample(self.game)

    def poll(self, seed: int) -> Poll:
        """Sample the worlds that explain a consistent log. The last sample is kept."""
        if seed not in self._polls:
            with self.spending("poll") as budget:
                self._polls = {seed: Poll(self.fit, seed, budget)}
        return self._polls[seed]

    def habits(self, seed: int) -> "HabitModel":
        """Sample the model of the buyers' habits. The last sample is kept."""
        from arena.logs.forecasts.habits.model import HabitModel

        if seed not in self._habits:
            fit, _ = self._quick_search
            with self.spending("habits") as budget:
                self._habits = {seed: HabitModel(fit, seed, budget)}
            if self._habits[seed].is_rough:
                cause = "the model of the buyers has not settled in the steps or time that it has"
                warn_of(self.log.name, None, f"{cause}; take its odds as rough")
        return self._habits[seed]


def replay_log(analysis: Analysis, learner: Plugin, seed: int) -> Result:
    """Put the learner through the rounds that the best fit explains, in the log's order."""
    if any(isinstance(query, OfferedQuery) for query, _ in analysis.log.distinct):
        raise InputError(
            "a learner cannot be shown changing offers or known turns, so it cannot play this log"
        )
    dropped = set(analysis.unexplained_indices)
    rounds = (round_ for index, round_ in enumerate(analysis.log.rounds) if index not in dropped)
    script = Script("the log", lambda *_: rounds)
    scenario = Scenario(analysis.game, None, analysis.log.names)
    watchers = [lambda played: report(f"{learner.name} is at round {played.number:,}")]
    return run_match(Fixture(learner, script, scenario, seed), watchers)
