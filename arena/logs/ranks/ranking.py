"""A table of the buyers, first to last."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from arena.logs.log import Log

Placing = tuple[int, int, int]  # a buyer, and the best and the worst rank of her range


def implied_ranks(order: Sequence[int], behind: Sequence[int]) -> Iterator[Placing]:
    """No world has her outside her range, given the sets who are surely behind each."""
    digits: list[int] = []  # how many are ahead of each, in binary: added up for all at once
    for carry in behind:
        for at, digit in enumerate(digits):
            digits[at], carry = digit ^ carry, digit & carry
        digits += [carry] * bool(carry)
    for buyer in order:
        ahead = sum((digit >> buyer & 1) << at for at, digit in enumerate(digits))
        yield buyer, ahead + 1, len(order) - behind[buyer].bit_count()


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
