"""The fewest items that explain a log of winners: the paper's edge clique cover."""

from dataclasses import replace

from arena.game import World
from arena.game.limits import MAX_ITEMS
from arena.proofs.facts import ConflictFacts
from arena.proofs.proofs import Proofs
from arena.referee import Impossible, Ledger, Undecided
from arena.support import Budget, members, report, spend

_CONFLICTS_AT_A_TIME = 5_000
_STEPS_PER_TRY, _STEPS_PER_CONFLICT = 5_000, 30
_MOST_LITERALS = 6_000_000


def item_count(world: World) -> int:
    return 1 + max(map(max, world.preferences))


def fewest_items(ledger: Ledger, proofs: Proofs, budget: Budget) -> tuple[World, int]:
    """Return the world with the fewest items that is found, and a lower bound on the count."""
    from arena.referee.item_formula import Formula

    best = ledger.witness()
    rounds = [(query, outcome) for _, query, outcome in ledger.informative_rounds]
    conflicts = [facts for facts in proofs.facts if isinstance(facts, ConflictFacts)]
    apart = _needing_their_own_items(conflicts)
    least = max(1, len(apart))
    pairs = sum(len(outcome) * (len(query.buyers) - len(outcome) + 1) for query, outcome in rounds)
    most_items = min(MAX_ITEMS, _MOST_LITERALS // (pairs + 1))
    while least < item_count(best) <= most_items and not budget.is_spent():
        count = item_count(best)
        report(f"{count:,} items do, and no fewer than {least:,} can")
        formula = Formula(replace(ledger.game, items=count - 1, copies=ledger.game.max_copies))
        for item, buyers in enumerate(apart):
            for buyer in buyers:
                formula.pin(buyer, item)
        while not budget.is_spent():
            spend(_STEPS_PER_TRY + pairs * count)
            try:
                best = _without_spare_items(formula.solve(rounds, best, _CONFLICTS_AT_A_TIME))
                break
            except Impossible:
                return best, count
            except Undecided:
                spend(_CONFLICTS_AT_A_TIME * (_STEPS_PER_CONFLICT + pairs * count / 1_000))
                if formula.is_full:
                    return best, least
    return best, least


def _needing_their_own_items(facts: list[ConflictFacts]) -> list[list[int]]:
    """Pick groups that each need an item of their own, so that their number is a lower bound.

    A group is two proved rivals, who share an item, or one buyer, who wants at least one. Two
    groups need different items if someone in one is a proved friend of someone in the other.
    """
    groups = [[f.buyer, rival] for f in facts for rival in members(f.rivals) if rival < f.buyer]
    groups += [[f.buyer] for f in facts]

    def friends(group: list[int]) -> int:
        return facts[group[0]].friends | facts[group[-1]].friends

    chosen: list[list[int]] = []
    for group in sorted(groups, key=lambda group: -friends(group).bit_count()):
        theirs = friends(group)
        if all(theirs >> other[0] & 1 or theirs >> other[-1] & 1 for other in chosen):
            chosen.append(group)
    return chosen


def _without_spare_items(world: World) -> World:
    used = sorted({item for bundle in world.preferences for item in bundle})
    return World(world.order, [[used.index(item) for item in wish] for wish in world.preferences])
