"""`arena.probe` and `arena.find_conflicts`: they work out the hidden rules of a live system."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from arena.api.explanation import Explanation
from arena.logs.forecasts.forecast import Forecast, Prospect
from arena.logs.reading.columns.cells import tidy
from arena.probing.conflicts import ConflictFindings, ConflictSession
from arena.probing.priorities import Findings, PrioritySession
from arena.probing.session import ProbeOptions
from arena.probing.system import Program, System
from arena.support import html
from arena.views.logs import probe as view


def probe(
    ask: Callable[[list[Any]], Any],
    buyers: Iterable[Any],
    game: str = "single-minded",
    items: Iterable[Any] | None = None,
    copies: int | Sequence[int] | Mapping[str, int] = 1,
    max_runs: int | None = None,
    checks: int | None = None,
    log: str | os.PathLike[str] | None = None,
    seed: int = 0,
    *,
    recheck: bool = False,
) -> ProbedExplanation:
    """Work out a system's hidden priorities and preferences, in as few runs as possible.

    It chooses which buyers to include in each run, until no choice has two possible answers. It
    then tests the result, until nothing rests on a single run. A system that contradicts the game
    is not an error: the result is then not `consistent`, and its `finding` says what happens.

    Args:
        ask: A function that runs the system with a list of buyers, which are in a shuffled order.
            In `single-item` and `single-minded` it returns the winners: a collection, one name or
            None. In the other games it returns `{buyer: items}`, with one item or a collection.
        buyers: The names of all the buyers. The result knows each by its `str`.
        game: `single-item`, `single-minded`, `single-minded-bundles`, `additive` or `unit-demand`.
        items: The names of all the items, in a game that shows them. By default, any name that
            `ask` returns is an item.
        copies: The copies of each item: one number for all, a number for each of `items`, or a
            dict by name in which any other item has one copy.
        max_runs: The most runs in all, including the checks and those that `log` already holds.
        checks: By default, ten random runs test the result, and as many more as it takes to
            confirm it. With a number, only that many random runs do.
        log: A CSV file to which each run is added as it ends. If it already holds runs, the probe
            goes on from them. `explain` reads it too.
        seed: The seed for choosing the runs.
        recheck: Whether to make the runs of `log` again, and add none, to see what has changed.

    Returns:
        An `Explanation` that also has `runs`, `settled`, `confirmed`, `checks`, `never_wins`,
        `flaky`, `glitches`, `finding` and `changes`.

    Raises:
        InputError: If an argument is invalid, the log does not fit, or `ask` returns an unknown
            name. Any other error in `ask` is passed on. Either way, the log keeps the earlier runs.

    Example:
        >>> found = probe(min, ["cedar", "ash", "birch"], game="single-item")
        >>> found.order, found.settled, found.confirmed
        (('ash', 'birch', 'cedar'), True, True)
    """
    system = System(game, buyers, items, copies)
    options = ProbeOptions(max_runs, checks, None if log is None else Path(log), seed, recheck)
    return ProbedExplanation(PrioritySession(ask, system, options).probe())


def find_conflicts(
    passes: Callable[[list[Any]], bool],
    names: Iterable[Any],
    max_runs: int | None = None,
    log: str | os.PathLike[str] | None = None,
    seed: int = 0,
    *,
    checks: int | None = None,
    recheck: bool = False,
) -> FoundConflicts:
    """Find the names that make a program fail, alone or together, in as few runs as possible.

    A conflict is a set of names that fails, and passes without any one of them. This finds every
    conflict of one or two names, and any larger one that it meets, provided that adding a name
    never mends a failure.

    Args:
        passes: A function that runs the program with a list of names, which are in the order of
            `names`. It returns True if the program passes, and False if it fails.
        names: All the names. The result knows each by its `str`.
        max_runs: The most runs in all, including the checks and those that `log` already holds.
        log: A CSV file to which each run is added as it ends. If it already holds runs, the search
            goes on from them.
        seed: The seed for choosing the runs.
        checks: By default, ten random runs test the result, and as many more as it takes to
            confirm it. With a number, only that many random runs do.
        recheck: Whether to make the runs of `log` again, and add none, to see what has changed.

    Returns:
        An object with the `conflicts`, and with `runs`, `settled`, `confirmed`, `checks`, `flaky`,
        `glitches`, `finding`, `changes` and `to_json()`.

    Raises:
        InputError: If an argument is invalid, the log does not fit, or the program fails with no
            names. An error in `passes` is passed on. Either way, the log keeps the earlier runs.

    Example:
        >>> def passes(trees):
        ...     return not {"ash", "elm"} <= set(trees)
        >>> found = find_conflicts(passes, ["ash", "birch", "cedar", "elm"])
        >>> found.conflicts, found.confirmed
        ([('ash', 'elm')], True)
    """
    options = ProbeOptions(max_runs, checks, None if log is None else Path(log), seed, recheck)
    return FoundConflicts(ConflictSession(passes, Program(names), options).probe())


class Probed:
    """How far the result of a probe can be trusted.

    Attributes:
        runs: The number of runs, including the checks and those that the log already held.
        settled: Whether it is proved that the runs leave nothing open. The proof assumes that the
            system follows the game or, by pass or fail, that adding a name never mends a failure.
        confirmed: Whether it stays settled, whichever single run is left out.
        checks: The number of runs that tested that assumption, and agreed with it.
        flaky: After a contradiction, whether a run gave another answer when it was repeated. It is
            None if there was none, or if too few runs were left to tell.
        glitches: The numbers of the runs that their repeats disagree with. If there is just one,
            the result leaves it out.
        finding: If the runs contradict each other, a sentence that says how. Otherwise None.
        changes: After a recheck, a dict for each run whose answer has changed. Otherwise None.
    """

    def __init__(self, findings: Findings | ConflictFindings) -> None:
        verdict, keys = findings.verdict, view.verdict_json(findings)
        self.runs, self.checks = verdict.runs, verdict.checks
        self.settled, self.confirmed = verdict.settled, verdict.confirmed
        self.flaky, self.glitches = verdict.flaky, verdict.glitches
        self.finding, self.changes = keys["finding"], keys["changes"]


class FoundConflicts(Probed):
    """What `find_conflicts` found.

    Attributes:
        conflicts: A tuple of names for each conflict, from the smallest, in the order of `names`.
    """

    def __init__(self, findings: ConflictFindings) -> None:
        super().__init__(findings)
        self._findings, self.conflicts = findings, list(findings.conflicts)

    def to_json(self) -> dict[str, Any]:
        """Return the object that `arena probe --pass-fail --json` prints."""
        return view.findings_json(self._findings)

    def __repr__(self) -> str:
        return view.findings_text(self._findings, whole=False).rstrip()


class ProbedExplanation(Explanation, Probed):
    """The explanation of a probe's runs.

    Attributes:
        never_wins: The names that lose even when nobody is in their way. The fit leaves them out.
    """

    def __init__(self, findings: Findings) -> None:
        Explanation.__init__(self, findings.analysis)
        Probed.__init__(self, findings)
        self._findings, self.never_wins = findings, findings.never_wins

    @property
    def order(self) -> tuple[str, ...]:
        """The priority order. It is empty if the runs contradict each other, or nobody wins."""
        return super().order if self._findings.has_order else ()

    @property
    def ranking(self) -> list[dict[str, Any]]:
        """A row for each buyer in `order`, as in any `Explanation`."""
        return super().ranking if self._findings.has_order else []

    def predict(
        self,
        buyers: Iterable[str],
        prices: Mapping[str, float | str] | None = None,
        seed: int = 0,
        *,
        offer: Mapping[str, int] | Iterable[str] | None = None,
    ) -> Forecast:
        """Forecast a new run, as any `Explanation` does. Those who never win get nothing."""
        if isinstance(buyers, str) or not self.never_wins:
            return super().predict(buyers, prices, seed, offer=offer)
        names = [tidy(str(name)) for name in buyers]
        others = [name for name in names if name not in self.never_wins]
        forecast = Forecast({}, share=1.0, worlds=0, prices=None)
        if others or not names:
            forecast = super().predict(others, prices, seed, offer=offer)
        nothing = Prospect(won=False, items=(), certain=self.consistent, share=1.0)
        return replace(forecast, buyers=dict.fromkeys(names, nothing) | forecast.buyers)

    def to_json(self) -> dict[str, Any]:
        """Return the object that `arena probe --json` prints."""
        return view.findings_json(self._findings)

    def _repr_html_(self) -> str:
        lines = [line for section in view.sections(self._findings) for line in section]
        fit = super()._repr_html_() if self._findings.has_order else ""
        return html.block(*html.paragraphs(lines)) + fit
