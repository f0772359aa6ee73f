"""Tells a user, before anything else, that her log does not suit the model."""

from __future__ import annotations

from arena.logs.analysis import Analysis
from arena.support.text import counted

_FEWEST_BUYERS = 10  # In a smaller log, she can see for herself who returns.
_FEWEST_VISITS = 2


def cautions(analysis: Analysis) -> list[str]:
    """Return a sentence or two for each reason to expect little from this log."""
    found = [_hardly_recurring(analysis), _poor_fit(analysis)]
    return [caution for caution in found if caution]


def _hardly_recurring(analysis: Analysis) -> str | None:
    visits = [won + lost for won, lost in analysis.log.records]
    if len(visits) < _FEWEST_BUYERS or sum(visits) >= _FEWEST_VISITS * len(visits):
        return None
    return (
        f"Buyers hardly recur: {visits.count(1):,} of {len(visits):,} come only once."
        " arena learns about a buyer when she returns, so it can say little about this log."
    )


def _poor_fit(analysis: Analysis) -> str | None:
    # Upsets have a model of their own, and some order always explains half of the contests.
    if analysis.consistent or analysis.has_upsets:
        return None
    log = analysis.log
    explained = len(log.rounds) - analysis.fit.cost
    if 2 * explained >= len(log.rounds):
        return None
    fit = "The best fit" if analysis.fewest_proved else "The best fit found"
    fixed = "preferences" if log.has_turns else "priorities and preferences"
    return (
        f"{fit} explains only {explained:,} of {counted(len(log.rounds), log.round_noun)}."
        f" Fixed {fixed} do not seem to describe this log."
    )
