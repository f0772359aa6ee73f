"""Fits a log in which every round has one buyer, such as the picks of a log with known turns.

No buyer then bears on another, so the best fit is made of the best fit for each. Many small
searches prove far more in the same time than one large search does.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from arena.game.offers import with_buyers
from arena.game.values import trusted_outcome
from arena.logs.fitting.fit import Fit, RoundTally
from arena.logs.log import Shown
from arena.support.budget import Budget
from arena.support.progress import report, reporting_to

Search = Callable[[RoundTally, Budget], tuple[Fit, int]]

_FAIR_SHARES = 4  # One buyer may take this many times her share of the time that is left.


def best_fit_by_buyer(first: Fit, search: Search, budget: Budget) -> tuple[Fit, int]:
    """Improve a first fit one buyer at a time. Return it, and a lower bound on any fit's cost."""
    tally = first.tally
    rounds_of: dict[int, list[int]] = {}
    for index, (query, _) in enumerate(tally.rounds):
        rounds_of.setdefault(query.buyers[0], []).append(index)
    unsettled = [hers for hers in rounds_of.values() if not first.dropped.isdisjoint(hers)]
    game = replace(tally.game, buyers=1)
    dropped, least = set(first.dropped), 0
    for done, hers in enumerate(unsettled):
        weights = [tally.weights[index] for index in hers]
        if budget.is_spent():
            least += min(weights)  # Her rounds contradict each other, so one of them must go.
            continue
        report(f"fitting buyer {done + 1:,} of {len(unsettled):,}")
        alone = RoundTally(game, [_as_buyer_zero(tally.rounds[index]) for index in hers], weights)
        with reporting_to(None):
            fit, bound = search(alone, budget.part(min(1, _FAIR_SHARES / (len(unsettled) - done))))
        dropped.difference_update(hers)
        dropped.update(hers[index] for index in fit.dropped)
        least += bound
    if dropped == first.dropped:
        return first, least
    return tally.greedy(sorted(tally.heaviest, key=dropped.__contains__)), least


def _as_buyer_zero(round_: Shown) -> Shown:
    query, outcome = round_
    (buyer,) = query.buyers
    return with_buyers(query, [0]), trusted_outcome({0: outcome[buyer]} if buyer in outcome else {})
