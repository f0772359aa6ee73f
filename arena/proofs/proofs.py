"""The priorities and preferences that hold in every world that explains a ledger's rounds."""

from __future__ import annotations

from collections.abc import Iterator

from arena.proofs.preferences import facts_kind
from arena.proofs.preferences.base import Facts, Wording
from arena.proofs.preferences.item_sets import ConflictFacts
from arena.referee.ledger import Ledger
from arena.support.bitsets import members
from arena.support.budget import Budget, stop_if_cancelled
from arena.support.progress import report
from arena.support.relations import direct_pairs


class Proofs:
    """What a ledger's rounds prove, worked out within a budget.

    Attributes:
        behind: For each buyer, the set of those who are behind her in every world, as bits.
        facts: For each buyer, what is proved of her preference.
        complete: False if the time ran out. Less is then called proved, but nothing falsely.
    """

    def __init__(self, wording: Wording, ledger: Ledger, budget: Budget) -> None:
        game = ledger.game
        self.ledger, self.complete = ledger, True
        self.behind = [0] * game.buyers
        for count, (buyer, behind) in enumerate(ledger.proved_behind()):
            report(f"proving the place of buyer {count + 1:,} of {game.buyers:,}")
            stop_if_cancelled()
            if behind is None:
                self.complete = False
            else:
                self.behind[buyer] = behind
            if count + 1 < game.buyers and budget.is_spent():
                self.complete = False
                break
        everyone = (1 << game.buyers) - 1
        self.facts: list[Facts] = [
            facts_kind(game)(ledger, buyer, everyone ^ behind ^ 1 << buyer, wording)
            for buyer, behind in enumerate(self.behind)
        ]
        # A conflict shows only in the losses of the later buyer, but it is the earlier one's too.
        rivals = [facts for facts in self.facts if isinstance(facts, ConflictFacts)]
        for facts in rivals:
            for rival in members(facts.rivals):
                rivals[rival].rivals |= 1 << facts.buyer

    def direct_pairs(self, order: tuple[int, ...]) -> Iterator[tuple[int, int]]:
        """Yield the pairs (earlier, later) from which all the proved pairs follow."""
        return direct_pairs(self.behind, order)
