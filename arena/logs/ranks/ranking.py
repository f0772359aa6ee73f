"""A table of the buyers, first to last."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from arena.logs.log import Log
from arena.referee.bits import members

Placing = tuple[int, int, int]  # a buyer, and the best and the worst rank of her range


def implied_ranks(order: Sequence[int], behind: Sequence[int]) -> Iterator[Placing]:
    """No world has her outside her range, given the sets who are surely behind each."""
    ahead = Counter(buyer for others in behind for buyer in members(others))
    return ((b, ahead[b] + 1, len(order) - behind[b].bit_count()) for b in order)


def ranking_rows(log: Log, placings: Sequence[Placing]) -> list[dict[str, Any]]:
    won, present = [0] * len(placings), [0] * len(placings)
    for (query, outcome), weight in zip(log.distinct, log.weights, strict=True):
        for buyer in query.buyers:
            present[buyer] += weight
        for buyer in outcome:
            won[buyer] += weight
    return [
        {
            "rank": rank,
            "name": log.names.buyers[buyer],
            "won": won[buyer],
            "lost": present[buyer] - won[buyer],
            "drawn": log.draws.get(log.names.buyers[buyer], 0),
            # A long tail can drag a mean rank out of the middle range.
            "best_rank": min(best, rank),
            "worst_rank": max(worst, rank),
        }
        for rank, (buyer, best, worst) in enumerate(placings, 1)
    ]
