"""Makes runs until everything is settled, and then tests the model on random ones."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.random import default_rng

from arena.logs.analysis import DEFAULT_BUDGET, Analysis
from arena.match.play import MAX_ROUNDS, MAX_SEED
from arena.probing.query_chooser import QueryChooser
from arena.probing.run_log import RunLog
from arena.probing.system import Run, System
from arena.referee.lies import Inconsistent
from arena.support.errors import InputError, bounded
from arena.support.progress import report
from arena.support.text import counted, listed

Ask = Callable[[list[Any]], Any]

_DRAWS_FOR_A_CHECK = 200


@dataclass(frozen=True)
class Findings:
    """What a probe came to.

    Attributes:
        analysis: The analysis of all the runs, as a log.
        runs: Every run, including those that the log already held.
        resumed: How many runs the log already held.
        settled: Whether it is proved, in this game, that no query has two possible answers.
        open_query: Whether a query with two possible answers was found but not run.
        checks: How many runs had only one possible answer, and gave it.
        contradicted: The index of the first run that no world explains, if there is one.
        flaky: Whether that run had another answer when it was repeated, or None if it was not.
    """

    analysis: Analysis
    runs: list[Run]
    resumed: int
    settled: bool
    open_query: bool
    checks: int
    contradicted: int | None
    flaky: bool | None


class ProbeSession:
    """One probe of one system. The arguments are those of `arena.probe`."""

    def __init__(
        self,
        ask: Ask,
        system: System,
        max_runs: int | None,
        checks: int,
        log: Path | None,
        seed: int,
    ) -> None:
        self._ask, self._system = ask, system
        self._max_runs = bounded(
            MAX_ROUNDS if max_runs is None else max_runs, "the most runs", 1, MAX_ROUNDS
        )
        self._checks_wanted = bounded(checks, "the number of checks", 0, MAX_ROUNDS)
        self._rng = default_rng(bounded(seed, "the seed", 0, MAX_SEED))
        self._planner = QueryChooser(system.game(), self._rng)
        self._log = RunLog(system, log)
        self._checks = 0
        self._contradicted: int | None = None

    def probe(self) -> Findings:
        runs, resumed = self._log.runs, len(self._log.runs)
        self._start_again()
        query = None
        while self._contradicted is None:
            query = self._planner.next_query()
            if len(runs) >= self._max_runs:
                break
            # The order is shuffled, in case the system goes by it and not by a hidden one.
            buyers = self._rng.permutation(query.buyers).tolist() if query else self._next_check()
            if buyers is None:
                break
            self._run(self._system.names_of(buyers), "run" if query else "check")
            if self._system.game() == self._planner.game:
                self._learn(len(runs) - 1)
            else:
                self._start_again()
        is_consistent = self._contradicted is None
        flaky = None if self._contradicted is None else self._is_flaky(self._contradicted)
        title = "the runs" if self._log.path is None else str(self._log.path)
        return Findings(
            analysis=Analysis(self._system.log_of(runs, title, self._log.lines), DEFAULT_BUDGET),
            runs=runs,
            resumed=resumed,
            settled=is_consistent and self._planner.settled,
            open_query=is_consistent and query is not None,
            checks=self._checks,
            contradicted=self._contradicted,
            flaky=flaky,
        )

    def _start_again(self) -> None:
        """Go through all the runs in a new game, which has every item that they show."""
        self._planner, self._checks = QueryChooser(self._system.game(), self._rng), 0
        for index in range(len(self._log.runs)):
            if self._contradicted is None:
                self._learn(index)

    def _learn(self, index: int) -> None:
        planner, system = self._planner, self._system
        query, outcome = system.round_of(self._log.runs[index], planner.game, system.items)
        expected = planner.game.outcome(planner.ledger.witness(), query)
        # A check is known by this alone, so a resumed probe need not be told which runs they were.
        if outcome == expected and planner.ledger.is_open(query, outcome) is False:
            self._checks += 1
        try:
            planner.record(query, outcome)
        except Inconsistent:
            self._contradicted = index

    def _run(self, names: list[str], purpose: str) -> Run:
        number = len(self._log.runs) + 1
        report(f"{purpose} {number:,}, with {counted(len(names), 'buyer')}")
        try:
            answer = self._ask([self._system.buyers[name] for name in names])
            run = self._system.run_of(names, answer)
        except InputError as error:
            kept = f"; the earlier runs are in {self._log.path}" if self._log.path else ""
            where = f"run {number:,}, with {listed(names, most=4)}"
            raise InputError(f"{where}: {error}{kept if number > 1 else ''}") from None
        self._log.add(run)
        return run

    def _next_check(self) -> list[int] | None:
        """Choose random buyers whom no run has had together, or failing that, in this order."""
        if self._checks >= self._checks_wanted:
            return None
        lists = {tuple(run) for run in self._log.runs}
        sets = set(map(frozenset, lists))
        reordered, count = None, self._planner.game.buyers
        for _ in range(_DRAWS_FOR_A_CHECK):
            # Small runs test the end of the order, so they are as likely as large ones.
            size = 1 + int(count ** self._rng.random())
            buyers: list[int] = self._rng.permutation(count)[:size].tolist()
            names = self._system.names_of(buyers)
            if frozenset(names) not in sets:
                if self._checks < 2:
                    # One check names the likely winner last and one first, which exposes at once a
                    # system that goes by the order of its arguments.
                    order = self._planner.ledger.witness().order
                    buyers.sort(key=order.index, reverse=self._checks == 0)
                return buyers
            if tuple(names) not in lists:
                reordered = buyers
        return reordered

    def _is_flaky(self, index: int) -> bool | None:
        """Repeat a run with its names in the same order, unless the log already has that repeat."""
        runs = self._log.runs
        names = list(runs[index])
        again = next((run for run in runs[index + 1 :] if list(run) == names), None)
        if again is None and len(runs) < self._max_runs:
            again = self._run(names, "repeat")
        if again is None:
            return None
        return any(set(again[name]) != set(runs[index][name]) for name in names)
