"""`arena.probe`: works out the hidden priorities and conflicts of a live system."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from arena.api.explanation import Explanation
from arena.probing.session import Findings, ProbeSession
from arena.probing.system import System
from arena.support import html
from arena.views.logs.probe import findings_json, verdict_lines


def probe(
    ask: Callable[[list[Any]], Any],
    buyers: Iterable[Any],
    game: str = "single-minded",
    items: Iterable[Any] | None = None,
    copies: int | Sequence[int] | Mapping[str, int] = 1,
    max_runs: int | None = None,
    checks: int = 10,
    log: str | os.PathLike[str] | None = None,
    seed: int = 0,
) -> ProbedExplanation:
    """Work out a system's hidden priorities and preferences, in as few runs as possible.

    It chooses which buyers to include in each run, until no choice has two possible answers. It
    then tests the result on random runs. A system that contradicts the game is not an error: the
    result is then not `consistent`, and its `contradiction` names the runs.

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
        checks: The number of random runs that test the result.
        log: A CSV file to which each run is added as it ends. If it already holds runs, the probe
            goes on from them. `explain` reads it too.
        seed: The seed for choosing the runs.

    Returns:
        An `Explanation` that also has `runs`, `settled`, `checks` and `flaky`.

    Raises:
        InputError: If an argument is invalid, the log does not fit, or `ask` returns an unknown
            name. Any other error in `ask` is passed on. Either way, the log keeps the earlier runs.

    Example:
        >>> found = probe(min, ["cedar", "ash", "birch"], game="single-item")
        >>> found.order, found.settled
        (('ash', 'birch', 'cedar'), True)
    """
    system = System(game, buyers, items, copies)
    path = None if log is None else Path(log)
    return ProbedExplanation(ProbeSession(ask, system, max_runs, checks, path, seed).probe())


class ProbedExplanation(Explanation):
    """The explanation of a probe's runs.

    Attributes:
        runs: The number of runs, including the checks and those that the log already held.
        settled: Whether it is proved that every choice of buyers has only one possible answer.
            The proof assumes that the system follows the game.
        checks: The number of runs that tested that assumption, and agreed with it.
        flaky: If the runs contradict each other, whether one of them gave another answer when it
            was repeated. It is None if no run was repeated.
    """

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings.analysis)
        self._findings = findings
        self.runs, self.settled = len(findings.runs), findings.settled
        self.checks, self.flaky = findings.checks, findings.flaky

    def to_json(self) -> dict[str, Any]:
        """Return the object that `arena probe --json` prints."""
        return findings_json(self._findings)

    def _repr_html_(self) -> str:
        return html.block(*html.paragraphs(verdict_lines(self._findings))) + super()._repr_html_()
