"""Facts about buyers who want a set of items."""

from __future__ import annotations

from typing import Any

from arena.game.values import World
from arena.proofs.preferences.base import Facts, Shelf, clauses
from arena.referee.evidence.bundles import Bundles
from arena.referee.evidence.conflicts import Conflicts
from arena.referee.evidence.wants import Wants
from arena.referee.ledger import Ledger
from arena.support.bitsets import mask_of, members
from arena.support.text import listed


class SingleItemFacts(Facts):
    """Everyone wants the one item, so there is nothing to prove."""

    def read(self, ledger: Ledger, ahead: int) -> None:
        pass

    def proved(self) -> dict[str, Any]:
        return {}

    def words(self) -> str:
        return ""

    def options(self, shelf: Shelf) -> tuple[int, int]:
        return 1 & ~shelf.gone, 1 & ~(shelf.gone | shelf.doubtful)

    def fitted(self, world: World) -> list[Any]:
        return list(self.names.items)


class ConflictFacts(Facts):
    """Her proved `rivals`, who want one of her items, and her proved `friends`, who want none.

    With several copies of each item, neither is ever proved of any one buyer.
    """

    def read(self, ledger: Ledger, ahead: int) -> None:
        self.friends = self.rivals = 0
        if self.game.max_copies == 1:
            evidence = ledger.evidence(Conflicts)
            self.friends = evidence.friends[self.buyer] ^ 1 << self.buyer
            self.rivals = evidence.proved_rivals[self.buyer]
            for winners in evidence.losses[self.buyer]:
                if (suspects := winners & ahead & ~self.friends).bit_count() == 1:
                    self.rivals |= suspects

    def proved(self) -> dict[str, Any]:
        return {"conflicts": self._names(self.rivals), "no_conflict": self._names(self.friends)}

    def is_whole(self) -> bool:
        return self.game.max_copies == 1 and not self._open_pairs()

    def _open_pairs(self) -> int:
        return self.game.buyers - 1 - (self.rivals | self.friends).bit_count()

    def words(self) -> str:
        rest = self._open_pairs()
        conflicts = clauses(conflicts_with=self._names(self.rivals))
        if not rest:
            return f"{conflicts}, and no other" if conflicts else "conflicts with nobody"
        cleared = f"no conflict with {listed(self._names(self.friends), most=4)}"
        return "; ".join(filter(None, (conflicts, cleared if self.friends else "")))

    def options(self, shelf: Shelf) -> tuple[int, int]:
        """Here the shelf holds buyers: those who surely won before her, and those who may have."""
        threats = (shelf.gone | shelf.doubtful) & ~self.friends
        fewest = min(self.game.supply(item) for item in range(self.game.items or 1))
        return int(not shelf.gone & self.rivals), int(threats.bit_count() < fewest)

    def fitted(self, world: World) -> list[Any]:
        hers = set(world.preferences[self.buyer])
        sharing = (b for b, wish in enumerate(world.preferences) if not hers.isdisjoint(wish))
        return self._names(mask_of(sharing) ^ 1 << self.buyer)

    def fitted_words(self, world: World) -> str:
        verb = "conflicts with" if self.game.max_copies == 1 else "shares an item with"
        return f"{verb} {listed(self.fitted(world), most=None) or 'nobody'}"

    def _names(self, buyers: int) -> list[str]:
        return [self.names.buyers[buyer] for buyer in members(buyers)]


class AdditiveFacts(Facts):
    """The items that she is proved to want, and those that she is proved not to want."""

    def read(self, ledger: Ledger, ahead: int) -> None:
        evidence = ledger.evidence(Wants)
        missed = evidence.missed[self.buyer].items()
        self.wanted = evidence.wanted[self.buyer]
        self.spurned = evidence.spurned[self.buyer] | mask_of(i for i, by in missed if by & ~ahead)

    def proved(self) -> dict[str, Any]:
        return {
            "wants": self.item_names(self.wanted),
            "does_not_want": self.item_names(self.spurned),
        }

    def is_whole(self) -> bool:
        return self.wanted | self.spurned == self.everything

    def words(self) -> str:
        if self.is_whole():
            if not self.wanted:
                return "wants nothing"
            return f"wants {listed(self.item_names(self.wanted), most=None)}, and no more"
        return clauses(**self.proved())

    def options(self, shelf: Shelf) -> tuple[int, int]:
        may = self.everything & ~self.spurned & ~shelf.gone
        return may, self.wanted & may & ~shelf.doubtful


class BundleFacts(AdditiveFacts):
    """A win shows her whole bundle. A loss shows an item of it if only that one can be to blame."""

    def read(self, ledger: Ledger, ahead: int) -> None:
        evidence = ledger.evidence(Bundles)
        self.wanted = mask_of(evidence.bundles[self.buyer])
        self.spurned = self.everything ^ self.wanted if self.wanted else 0
        for sales in evidence.losses[self.buyer]:
            if len(causes := [item for item, takers in sales if not takers & ~ahead]) == 1:
                self.wanted |= 1 << causes[0]

    def options(self, shelf: Shelf) -> tuple[int, int]:
        if self.wanted & shelf.gone:
            return 0, 0
        may = self.everything & ~self.spurned & ~shelf.gone
        sure = not (self.everything & ~self.spurned) & (shelf.gone | shelf.doubtful)
        return may, self.wanted if sure else 0
