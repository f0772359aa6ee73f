"""What every probe does: it settles, tests and confirms a result, and examines contradictions."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from numpy.random import default_rng

from arena.match.play import MAX_ROUNDS, MAX_SEED
from arena.probing.run_log import RunLog
from arena.probing.system import Failure, Program, Run, System, answer_of
from arena.support import InputError, bounded, counted, listed, report

Ask = Callable[[list[Any]], Any]
Name = TypeVar("Name")

_RANDOM_CHECKS, _DRAWS_FOR_A_CHECK = 10, 200


class ProbeOptions(NamedTuple):
    """The arguments that `arena.probe` and `arena.find_conflicts` share."""

    max_runs: int | None
    checks: int | None
    log: Path | None
    seed: int
    recheck: bool


class Change(NamedTuple):
    """A run of the log to which the live system gave another answer, and again when repeated."""

    number: int
    before: Run
    now: Run


class Recheck(NamedTuple):
    """How many of the log's distinct runs were made again, and those whose answers differed."""

    made: int
    distinct: int
    changes: list[Change]
    glitches: list[int]


@dataclass(frozen=True)
class Verdict:
    """How far a probe's result can be trusted.

    Attributes:
        runs: The number of runs, including those that the log already held.
        resumed: How many runs the log already held.
        set_aside: How many more it held, which have a name that is no longer among the buyers.
        settled: Whether the runs leave one answer to every question, given the probe's assumption.
        unfinished: Whether a run with two possible answers was found but not made.
        confirmed: Whether it stays settled, whichever single run is left out.
        checks: How many runs had only one possible answer, and gave it.
        glitches: The runs that their repeats disagree with. If there is just one, it is left out.
        evidence: Runs that contradict each other, by their numbers.
        flaky: Whether a repeat gave another answer, or None if no contradiction was tested so.
        recheck: What came of running the live system against the log, if that was asked for.
    """

    runs: int
    resumed: int
    set_aside: int
    settled: bool
    unfinished: bool
    confirmed: bool
    checks: int
    glitches: list[int]
    evidence: dict[int, Run]
    flaky: bool | None
    recheck: Recheck | None


class Session(ABC):
    """One probe of one system. A subclass says what runs show, and which to make.

    All that it knows follows from the log, so a resumed probe repeats nothing.
    """

    def __init__(self, ask: Ask, system: System | Program, options: ProbeOptions) -> None:
        max_runs, checks, log, seed, self._rechecks = options
        self._ask, self._subject = ask, system
        most = MAX_ROUNDS if max_runs is None else max_runs
        self._max_runs = bounded(most, "the most runs", 1, MAX_ROUNDS)
        self._confirms = checks is None
        wanted = _RANDOM_CHECKS if checks is None else checks
        self._checks_wanted = bounded(wanted, "the number of checks", 0, MAX_ROUNDS)
        self._rng = default_rng(bounded(seed, "the seed", 0, MAX_SEED))
        if self._rechecks and not (log and log.is_file()):
            raise InputError("a recheck needs the log of an earlier probe")
        self._log = RunLog(system, log)
        self._left_out: list[int] = []
        self._core: list[Run] = []
        self._checks: list[Run] = []
        self._plan: Iterator[list[str]] = iter(())
        self._is_open = self._confirmed = False

    @abstractmethod
    def _forget(self, runs: list[Run]) -> None:
        """Drop all that was learned, before these runs are learned again."""

    @abstractmethod
    def _learn(self, run: Run) -> None:
        """Take in a run. Add it to `_checks` if it was one, and set `_core` if it contradicts."""

    @abstractmethod
    def _needs_new_start(self, run: Run) -> bool:
        """Say whether a new run changes how the earlier ones are to be read."""

    @abstractmethod
    def _core_of(self, runs: list[Run]) -> list[Run]:
        """Return a few of these runs that contradict each other, or none if they all agree."""

    @abstractmethod
    def _settling_run(self) -> list[str] | None:
        """Choose a run that has two possible answers, if one can be found."""

    @abstractmethod
    def _is_settled(self) -> bool:
        """Say whether it is proved that no such run is needed."""

    @abstractmethod
    def _random_run(self) -> list[str] | None:
        """Choose a random run that has not been made, if one can be found."""

    @abstractmethod
    def _confirming_runs(self) -> Iterator[list[str]]:
        """Yield the runs that are still needed, so that nothing rests on a single one."""

    def _probe(self) -> Verdict:
        runs, resumed = self._log.runs, len(self._log.runs)
        self._start_again()
        recheck = self._recheck() if self._rechecks else None
        made = None
        while made != len(runs):
            made = len(runs)
            if self._core:
                self._examine_contradiction()
                if len(runs) > made:
                    self._start_again()
            elif (names := self._next_run()) is not None and (run := self._run(names)):
                if self._needs_new_start(run):
                    self._start_again()
                else:
                    self._learn(run)
        glitches = self._glitches()
        agrees = not self._core and not (recheck and recheck.changes)
        is_tested = glitches or (self._core and self._are_repeated(self._core))
        return Verdict(
            runs=len(runs),
            resumed=resumed,
            set_aside=self._log.last - len(runs),
            settled=agrees and self._is_settled(),
            unfinished=agrees and self._is_open,
            confirmed=agrees and self._confirmed,
            checks=len(self._checks),
            glitches=glitches,
            evidence={n: run for n, run in runs.items() if any(run is c for c in self._core)},
            flaky=bool(glitches) if is_tested else None,
            recheck=recheck,
        )

    def _trusted(self) -> dict[int, Run]:
        return {n: run for n, run in self._log.runs.items() if n not in self._left_out}

    def _start_again(self) -> None:
        glitches = self._glitches()
        self._left_out = glitches if len(glitches) == 1 else []
        self._core, self._checks, self._plan = [], [], iter(())
        runs = list(self._trusted().values())
        self._forget(runs)
        for run in runs:
            if not self._core:
                self._learn(run)

    def _next_run(self) -> list[str] | None:
        names = self._settling_run()
        self._is_open, self._confirmed = names is not None, False
        if names is None and self._random_checks() < self._checks_wanted:
            names = self._random_run()
        if names is not None:
            self._plan = iter(())
            return names
        if (names := next(self._plan, None)) is None:
            # Only a new plan that asks for nothing shows that the result is confirmed.
            self._plan = self._confirming_runs()
            names = next(self._plan, None)
        self._confirmed = names is None and self._is_settled()
        return names if self._confirms else None

    def _random_checks(self) -> int:
        return sum(len(run) > 1 for run in self._checks)  # A name alone is never drawn at random.

    def _draws(self, count: int) -> Iterator[list[int]]:
        """Yield random lists of the numbers below `count`, in random orders."""
        for _ in range(_DRAWS_FOR_A_CHECK):
            # Small runs test the end of the order, so they are as likely as large ones.
            size = 1 + int(count ** self._rng.random())
            yield self._rng.permutation(count)[:size].tolist()

    def _run(self, names: list[str]) -> Run | None:
        """Make a run and log it, or return None if no more may be made."""
        if self._rechecks or len(self._log.runs) >= self._max_runs:
            return None
        run, errors = self._answer(names, self._log.last + 1)
        self._log.add(run, errors)
        return run

    def _answer(self, names: list[str], number: int) -> tuple[Run, str]:
        names = list(filter(None, names))
        report(f"run {number:,}, with {counted(len(names), 'name')}")
        try:
            answer = self._ask([self._subject.buyers[name] for name in names])
            run = self._subject.run_of(names, answer)
        except InputError as error:
            has_log = self._log.path and self._log.last and not self._rechecks
            kept = f"; the earlier runs are in {self._log.path}" if has_log else ""
            where = f"run {number:,}, with {listed(names, most=4) or 'no names'}"
            raise InputError(f"{where}: {error}{kept}") from None
        return run, answer.errors if isinstance(answer, Failure) else ""

    def _examine_contradiction(self) -> None:
        self._repeat(self._core)
        if self._are_repeated(self._core) and self._glitches() == self._left_out:
            smaller = self._shrunk(self._core)
            self._repeat(smaller)
            if self._are_repeated(smaller):
                self._core = smaller

    def _shrunk(self, core: list[Run]) -> list[Run]:
        """Return runs that contradict each other, and from which no single name can be dropped."""
        while smaller := next(filter(None, map(self._core_of, self._smaller_cores(core))), None):
            core = smaller
        return core

    def _smaller_cores(self, core: list[Run]) -> Iterator[list[Run]]:
        """Yield runs that may still contradict each other, making further runs as they are due."""
        everyone = list({name: 0 for each in core for name in each})
        # Runs that form a circle cannot all agree with a run of all their names.
        if len(core) > 2 and (union := self._known_or_new(everyone)):
            yield from ([each, union] for each in core)
        for each in sorted(core, key=len, reverse=True):
            others = [other for other in core if other is not each]
            shared = [name for name in each if any(name in other for other in others)]
            for names in [shared, *with_parts_dropped(list(each))]:
                if 0 < len(names) < len(each) and (smaller := self._known_or_new(names)):
                    yield [*others, smaller]

    def _repeat(self, runs: list[Run]) -> None:
        """Make each run twice in all, and a third time if those two answers differ."""
        for run in runs:
            same = self._log.repeats[tuple(run)]
            if len(same) == 1:
                self._run(list(run))
            if len(same) == 2 and len({answer_of(self._log.runs[n]) for n in same}) == 2:
                self._run(list(run))

    def _are_repeated(self, runs: list[Run]) -> bool:
        return all(len(self._log.repeats[tuple(run)]) > 1 for run in runs)

    def _known_or_new(self, names: list[str]) -> Run | None:
        known = [n for n in self._log.repeats.get(tuple(names), ()) if n not in self._left_out]
        return self._log.runs[known[0]] if known else self._run(names)

    def _glitches(self) -> list[int]:
        """Return the runs whose answer is not that of most runs with the same list of names."""
        found = []
        for same in self._log.repeats.values():
            if len(same) > 1:
                answers = {number: answer_of(self._log.runs[number]) for number in same}
                votes = Counter(answers.values())
                found += [n for n, answer in answers.items() if 2 * votes[answer] <= len(same)]
        return sorted(found)

    def _recheck(self) -> Recheck:
        """Make the log's runs again, from the smallest, and add nothing to the log."""
        distinct = {tuple(run): (n, run) for n, run in reversed(self._trusted().items())}
        if not distinct:
            raise InputError(f"{self._log.path} holds no run to recheck")
        chosen = sorted(distinct.values(), key=lambda each: (len(each[1]), each[0]))
        del chosen[self._max_runs :]
        changes, glitches = [], []
        for number, before in chosen:
            if answer_of(self._answer(list(before), number)[0]) != answer_of(before):
                now, _ = self._answer(list(before), number)
                if answer_of(now) == answer_of(before):
                    glitches.append(number)
                else:
                    changes.append(Change(number, before, now))
        return Recheck(len(chosen), len(distinct), changes, glitches)


def with_parts_dropped(names: Sequence[Name]) -> Iterator[list[Name]]:
    """Yield the names without each half, then without each quarter, and so on to single names."""
    size = len(names)
    while size > 1:
        size = (size + 1) // 2
        for start in range(0, len(names), size):
            yield [*names[:start], *names[start + size :]]
