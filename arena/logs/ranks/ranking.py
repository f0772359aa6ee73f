"""A table of the buyers, first to last."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from arena.logs.log import Log
from arena.support.relations import rank_ranges

Placing = tuple[int, int, int]  # a buyer, and the best and the worst rank of her range


def implied_ranks(order: Sequence[int], behind: Sequence[int]) -> Iterator[Placing]:
    """No world has her outside her range, given the sets who are surely behind each."""
    ranges = rank_ranges(behind)
    for buyer in order:
        yield buyer, *ranges[buyer]


def ranking_rows(log: Log, placings: Sequence[Placing]) -> list[dict[str, Any]]:
    return [
        {
            "rank": rank,
            "name": log.names.buyers[buyer],
            "won": log.records[buyer][0],
            "lost": log.records[buyer][1],
            "drawn": log.draws.get(log.names.buyers[buyer], 0),
            # A long tail can drag a mean rank out of the middle range.
            "best_rank": min(best, rank),
            "worst_rank": max(worst, rank),
        }
        for rank, (buyer, best, worst) in enumerate(placings, 1)
    ]
