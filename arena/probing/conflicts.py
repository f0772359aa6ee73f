"""The probe of a program that only passes or fails. docs/background/probing.md has the method.

Sets of names are bits, in the order of the user's list. It is assumed throughout that adding a name
never mends a failure, so that every part of a passing run would pass too.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arena.probing.query_chooser import EVEN_CHANCE
from arena.probing.session import Ask, ProbeOptions, Session, Verdict, with_parts_dropped
from arena.probing.system import Program, Run, passed
from arena.support import InputError, mask_of, members


class ConflictFindings(NamedTuple):
    """What a probe by pass or fail came to: each conflict, with the end of its error output."""

    verdict: Verdict
    conflicts: dict[tuple[str, ...], str]


class ConflictSession(Session):
    def __init__(self, passes: Ask, program: Program, options: ProbeOptions) -> None:
        super().__init__(passes, program, options)
        self._names = list(program.buyers)
        self._numbers = {name: number for number, name in enumerate(self._names)}

    def probe(self) -> ConflictFindings:
        verdict = self._probe()
        errors = {self._mask(run): self._log.errors[n] for n, run in self._trusted().items()}
        standing = [conflict for conflict in self._conflicts if not self._passes_with(conflict)]
        standing.sort(key=lambda conflict: (conflict.bit_count(), members(conflict)))
        return ConflictFindings(verdict, {tuple(self._listed(c)): errors[c] for c in standing})

    def _mask(self, run: Run) -> int:
        return mask_of(self._numbers[name] for name in run if name)

    def _listed(self, names: int) -> list[str]:
        return [self._names[number] for number in members(names)]

    def _passes_with(self, names: int) -> int:
        """Count the passing runs that had all these names."""
        return sum(names | run == run for run in self._passes)

    def _answer(self, names: list[str], number: int) -> tuple[Run, str]:
        """A failure with no names stays out of the log, so the command can be mended."""
        run, errors = super()._answer(names, number)
        if any(names) or passed(run) or self._rechecks:
            return run, errors
        if len(self._log.runs) + 1 < self._max_runs:
            again, _ = super()._answer(names, number + 1)
            if passed(again):
                self._log.add(run, errors)
                return again, ""
        cause = "the program fails with no names at all, so no name can be blamed"
        raise InputError(": ".join([cause, *errors.splitlines()[-1:]]))

    def _needs_new_start(self, run: Run) -> bool:
        return "" in run  # A failure may have been logged just before it.

    def _forget(self, runs: list[Run]) -> None:
        self._passes: list[int] = []
        self._failures: list[int] = []
        self._unexplained: list[int] = []  # The failures that hold no known conflict.
        self._conflicts: list[int] = []
        # How many passing runs had each two names. A name's own count is on the diagonal.
        self._together = np.zeros((len(self._names),) * 2, np.int32)

    def _learn(self, run: Run) -> None:
        names, was_settled = self._mask(run), self._is_settled()
        is_explained = any(names | conflict == names for conflict in self._conflicts)
        if passed(run):
            contradicts = any(names | failure == names for failure in self._failures)
            self._passes.append(names)
            self._together[np.ix_(members(names), members(names))] += 1
        else:
            contradicts = self._passes_with(names) > 0
            self._failures.append(names)
            if not is_explained:
                self._unexplained.append(names)
        if contradicts:
            self._core = self._core_of(list(self._trusted().values()))
            return
        if was_settled and passed(run) != is_explained:
            self._checks.append(run)
        for failure in sorted(set(self._unexplained), key=int.bit_count):
            if failure and all(self._passes_with(failure ^ 1 << n) for n in members(failure)):
                self._conflicts.append(failure)
                self._unexplained = [f for f in self._unexplained if f | failure != f]

    def _core_of(self, runs: list[Run]) -> list[Run]:
        passes = [(self._mask(run), run) for run in runs if passed(run)]
        for failure in (run for run in runs if not passed(run)):
            names = self._mask(failure)
            if mended := [run for more, run in passes if names | more == more]:
                return [failure, min(mended, key=len)]
        return []

    def _doubts(self, passes_needed: int = 1) -> NDArray[np.bool_]:
        """Mark the names and pairs that hold no known conflict, and have passed too seldom."""
        doubts = self._together < passes_needed
        for first, *others in map(members, self._conflicts):
            if not others:
                doubts[first] = doubts[:, first] = False
            elif len(others) == 1:
                doubts[first, others] = doubts[others, first] = False
        return doubts

    def _is_settled(self) -> bool:
        return not self._unexplained and not self._doubts().any()

    def _settling_run(self) -> list[str] | None:
        if not self._passes:
            return []
        if self._is_settled():
            return None
        chances = self._chances(self._doubts())
        if not self._unexplained:
            return self._grow(chances, EVEN_CHANCE)
        failure = min(self._unexplained, key=int.bit_count)
        inside = np.isin(np.arange(len(self._names)), members(failure))
        chances *= np.outer(inside, inside)
        if expected := np.triu(chances).sum():
            # Given that the whole fails, a part that expects so many passes half of the time.
            return self._grow(chances, -math.log((1 + math.exp(-expected)) / 2))
        # No name or pair is to blame, so it was a glitch or it holds a larger conflict.
        if self._failures.count(failure) == 1:
            return self._listed(failure)
        parts = map(mask_of, with_parts_dropped(members(failure)))
        return self._listed(next(part for part in parts if not self._passes_with(part)))

    def _chances(self, doubts: NDArray[np.bool_]) -> NDArray[np.float64]:
        """Estimate how likely each doubt is to be a conflict, from those that are resolved."""
        count, alone = len(self._names), sum(c.bit_count() == 1 for c in self._conflicts)
        names_passed = np.count_nonzero(self._together.diagonal())
        pairs_passed = (np.count_nonzero(self._together) - names_passed) // 2
        # The search homes in on a conflict however rare they are, so the first says little.
        found = max(len(self._conflicts) - alone - 1, 0.1)
        chances = doubts * found / (pairs_passed or count**2 / 2)
        np.fill_diagonal(chances, doubts.diagonal() * (alone + 0.1) / (names_passed or count))
        return chances

    def _grow(self, chances: NDArray[np.float64], most: float) -> list[str]:
        """Return a run with no known conflict, and with doubts whose chances add up to `most`."""
        gains = chances.diagonal().copy()  # What each name would add to the run so far.
        free, chosen = chances.sum(axis=1) > 0, 0
        # Whatever the chances are, the run has one doubt, so that it always teaches something.
        first = int(self._rng.choice(np.flatnonzero(gains if gains.any() else free)))
        needed = [first] if gains.any() else [first, int(chances[first].argmax())]
        while needed or (fitting := free & (gains <= most)).any():
            name = needed.pop() if needed else int(np.where(fitting, gains, -1).argmax())
            most -= gains[name]
            gains += chances[name]
            chosen |= 1 << name
            free[name] = False
            for conflict in self._conflicts:
                if (missing := conflict & ~chosen).bit_count() == 1:
                    free[missing.bit_length() - 1] = False
        run = members(chosen)
        return [self._names[name] for name in run if chances[name, run].any()]

    def _random_run(self) -> list[str] | None:
        draws = (self._listed(mask_of(draw)) for draw in self._draws(len(self._names)))
        return next((names for names in draws if tuple(names) not in self._log.repeats), None)

    def _confirming_runs(self) -> Iterator[list[str]]:
        for conflict in self._conflicts:
            if self._failures.count(conflict) < 2:
                yield self._listed(conflict)
            for part in (conflict ^ 1 << name for name in members(conflict)):
                if part not in self._passes or self._passes_with(part) < 2:
                    yield self._listed(part)
        if (doubts := self._doubts(passes_needed=2)).any():
            # Only a larger conflict can fail this run, so only those limit its size.
            larger = sum(conflict.bit_count() > 2 for conflict in self._conflicts)
            most = EVEN_CHANCE * len(self._conflicts) / larger if larger else math.inf
            yield self._grow(self._chances(doubts), most)
