"""Proves whose part in the outcome of a new query is the same in every world."""

from __future__ import annotations

from collections import Counter
from itertools import combinations, product
from math import prod

from arena.game.game import Game, rule_of
from arena.game.validation import check_outcome
from arena.game.values import Query
from arena.proofs.preferences.base import Shelf
from arena.proofs.proofs import Proofs
from arena.referee.errors import Undecided
from arena.referee.ledger import Ledger
from arena.support.bitsets import mask_of, members

Taking = tuple[int, ...]  # The items that one buyer takes.

_MOST_OUTCOMES_TRIED = 2_000


def certain_buyers(proofs: Proofs, query: Query) -> set[int]:
    """Return the buyers who get the same in every world. In a large query, it may miss some."""
    ledger = proofs.ledger
    options = narrowed_options(proofs, query)
    choices = [_takings(ledger.game, *options[buyer]) for buyer in query.buyers]
    if not 0 < prod(len(each) for each in choices) <= _MOST_OUTCOMES_TRIED:
        return {buyer for buyer, (may, must) in options.items() if may == must}
    possible: dict[int, set[Taking]] = {buyer: set() for buyer in query.buyers}
    for takings in product(*choices):
        outcome = dict(zip(query.buyers, takings, strict=True))
        is_news = any(took not in possible[buyer] for buyer, took in outcome.items())
        if is_news and _may_happen(ledger, query, outcome):
            for buyer, took in outcome.items():
                possible[buyer].add(took)
    return {buyer for buyer, takings in possible.items() if len(takings) == 1}


def narrowed_options(proofs: Proofs, query: Query) -> dict[int, tuple[int, int]]:
    """For each buyer, return the items that she may take and those that she must, as bits.

    What one buyer must take limits those behind her, so this repeats until nothing changes. Where
    only winners are shown, a single bit stands for winning.
    """
    game, behind = proofs.ledger.game, proofs.behind
    winners_only = rule_of(game).winners_only
    anything = 1 if winners_only else (1 << game.item_count) - 1
    options = dict.fromkeys(query.buyers, (anything, 0))
    before = None
    while options != before:
        before = dict(options)
        for buyer in query.buyers:
            maybe_ahead = [b for b in query.buyers if b != buyer and not behind[buyer] >> b & 1]
            surely_ahead = [b for b in maybe_ahead if behind[b] >> buyer & 1]
            if winners_only:
                gone = mask_of(b for b in surely_ahead if options[b][1])
                doubtful = mask_of(b for b in maybe_ahead if options[b][0])
            else:
                gone = _sold_out(game, [options[b][1] for b in surely_ahead])
                doubtful = _sold_out(game, [options[b][0] for b in maybe_ahead])
            may, must = proofs.facts[buyer].options(Shelf(gone, doubtful, query.prices or ()))
            options[buyer] = may & before[buyer][0], must | before[buyer][1]
    return options


def _may_happen(ledger: Ledger, query: Query, outcome: dict[int, Taking]) -> bool:
    shown = check_outcome(ledger.game, query, outcome)  # This hides the items, if the game does.
    try:
        return ledger.allows(query, shown)
    except Undecided:
        return True  # It was not ruled out, so nothing may be called certain against it.


def _takings(game: Game, may: int, must: int) -> list[Taking]:
    """List all that a buyer with these options might take, or nothing if that is too much."""
    optional, sure = members(may & ~must), tuple(members(must))
    if rule_of(game).one_item_each:
        return [sure, *((item,) for item in optional)]
    if 1 << len(optional) > _MOST_OUTCOMES_TRIED:
        return []
    sizes = range(len(optional) + 1)
    return [sure + extra for size in sizes for extra in combinations(optional, size)]


def _sold_out(game: Game, takings: list[int]) -> int:
    sold = Counter(item for took in takings for item in members(took))
    return mask_of(item for item, count in sold.items() if count >= game.supply(item))
