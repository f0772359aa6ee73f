"""Facts about buyers who rank the items."""

from __future__ import annotations

from typing import Any

from arena.game.values import World
from arena.proofs.preferences.base import Facts, Shelf
from arena.referee.evidence.rankings import ItemRankings
from arena.referee.ledger import Ledger
from arena.support.bitsets import mask_of, members
from arena.support.relations import close, directly_below
from arena.support.text import listed


class RankingFacts(Facts):
    """`below` maps each choice that she made to those that she is proved to like less.

    A choice is an item, or the number `nothing`.
    """

    def read(self, ledger: Ledger, ahead: int) -> None:
        evidence = ledger.evidence(ItemRankings)
        self.nothing = self.game.item_count
        self._opting_out = 1 << self.nothing if self.game.opt_out else 0
        behind = ((1 << self.game.buyers) - 1) & ~ahead & ~(1 << self.buyer)
        self.below: dict[int, int] = {}
        for choice, beaten in evidence.beats[self.buyer].items():
            # An item that sold out was still there for her if one of its takers is behind her.
            if behind:
                rivals = evidence.rivals[self.buyer][choice].items()
                beaten |= mask_of(item for item, takers in rivals if takers & behind)
            self.below[choice] = beaten & ~(1 << choice)
        close(self.below)

    def proved(self) -> dict[str, Any]:
        """List the pairs [better, worse] from which the others follow. None is taking nothing."""
        names = [*self.names.items, None]
        return {
            "prefers": [
                [names[a], names[b]]
                for a in self._choices()
                for b in members(directly_below(self.below, a, self.below))
            ]
        }

    def words(self) -> str:
        """Write the facts as chains, such as "tea > jam > the rest; oil > jam"."""
        names = [*self.names.items, "nothing"]
        chains: list[str] = []
        chain_end = None  # The choice with which the last chain ends, if it ends with just one.
        for choice in self._choices():
            direct = directly_below(self.below, choice, self.below)
            if not direct:
                continue
            lower = members(direct)
            above = mask_of(other for other, below in self.below.items() if below >> choice & 1)
            if (
                len(lower) > 2
                and above | direct | 1 << choice == self.everything | self._opting_out
            ):
                tail = "the rest"
            else:
                tail = listed([names[item] for item in lower], most=None)
            if choice == chain_end:
                chains[-1] += f" > {tail}"
            else:
                chains.append(f"{names[choice]} > {tail}")
            chain_end = lower[0] if len(lower) == 1 else None
        return "; ".join(chains)

    def options(self, shelf: Shelf) -> tuple[int, int]:
        left = self.everything & ~shelf.gone
        surely_open = (left & ~shelf.doubtful) | self._opting_out
        may = left | self._opting_out
        if not surely_open:
            may |= 1 << self.nothing
        for choice, lower in self.below.items():
            if surely_open >> choice & 1:
                may &= ~lower
        must = may if may.bit_count() == 1 else 0
        return may & left, must & left

    def fitted_words(self, world: World) -> str:
        return " > ".join(self.fitted(world)) or "wants nothing"

    def _choices(self) -> list[int]:
        """Return the choices that she made, those with the most below them first."""
        return sorted(self.below, key=lambda choice: (-self.below[choice].bit_count(), choice))
