"""Plays a log to a learner, to count the mistakes that it would have made."""

from __future__ import annotations

from arena.game.offers import OfferedQuery
from arena.logs.analysis import Analysis
from arena.match.play import Fixture, run_match
from arena.match.result import Result
from arena.match.scripted import Script
from arena.plugins.plugin import Plugin
from arena.support.errors import InputError
from arena.support.progress import report
from arena.worlds.scenario import Scenario


def replay_log(analysis: Analysis, learner: Plugin, seed: int) -> Result:
    """Put the learner through the rounds that the best fit explains, in the log's order."""
    if any(isinstance(query, OfferedQuery) for query, _ in analysis.log.distinct):
        raise InputError(
            "a learner cannot be shown changing offers or known turns, so it cannot play this log"
        )
    rounds = analysis.explained_rounds()
    script = Script("the log", lambda *_: rounds)
    scenario = Scenario(analysis.game, None, analysis.log.names)
    watchers = [lambda played: report(f"{learner.name} is at round {played.number:,}")]
    return run_match(Fixture(learner, script, scenario, seed), watchers)
