"""`arena explain --suggest`: the runs to make next, for a user who makes them by hand."""

from __future__ import annotations

from typing import NamedTuple

from numpy.random import default_rng

from arena.logs.analysis import Analysis
from arena.probing.planner import Planner
from arena.support.errors import InputError

_MOST_SUGGESTIONS = 5


class Suggestions(NamedTuple):
    """The names of the buyers for each run, and whether it is proved that no run would help."""

    runs: list[list[str]]
    settled: bool


def suggest_runs(analysis: Analysis, seed: int) -> Suggestions:
    """Choose a few runs, each of which still has two possible answers after the log's rounds.

    Each run is chosen as if the earlier ones had gone as one possible world says, so that they do
    not all ask the same thing. A log that contradicts itself gets none, as no run can mend that.
    """
    log = analysis.log
    if log.last_offer is not None or log.has_turns:
        raise InputError("--suggest cannot choose runs for a log with offers or known turns")
    planner = Planner(analysis.game, default_rng(seed))
    if not analysis.consistent:
        return Suggestions([], settled=False)
    for _, query, outcome in analysis.fit.ledger.informative_rounds:
        planner.record(query, outcome)
    choose = planner.next_query if log.unit == "round" else planner.next_pair
    runs: list[list[str]] = []
    while len(runs) < _MOST_SUGGESTIONS and (chosen := choose()):
        runs.append([log.names.buyers[buyer] for buyer in chosen.buyers])
        planner.record(chosen, analysis.game.outcome(planner.ledger.witness(), chosen))
    return Suggestions(runs, settled=planner.settled and not runs)
