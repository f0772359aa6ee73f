"""Facts about buyers who rank the items."""

from __future__ import annotations

from typing import Any

from arena.game.values import World
from arena.logs.facts.base import Facts, Shelf
from arena.referee.evidence.rankings import ItemRankings
from arena.referee.ledger import Ledger
from arena.support.bitsets import mask_of, members
from arena.support.relations import close, directly_below
from arena.support.text import listed


class Ranking(Facts):
    def read(self, ledger: Ledger, ahead: int) -> None:
        evidence = ledger.evidence(ItemRankings)
        self.nothing = self.game.item_count
        self.below: dict[int, int] = {}
        for choice, beaten in evidence.beats[self.buyer].items():
            rivals = evidence.rivals[self.buyer][choice].items()
            self.below[choice] = (
                beaten | mask_of(i for i, by in rivals if by & ~ahead)
            ) ^ 1 << choice
        close(self.below)

    def proved(self) -> dict[str, Any]:
        """Pairs, the better first, from which all the others follow. None is taking nothing."""
        names = [*self.names.items, None]
        return {
            "prefers": [
                [names[a], names[b]]
                for a in self._choices()
                for b in members(directly_below(self.below, a, self.below))
            ]
        }

    def words(self) -> str:
        names, parts = [*self.names.items, "nothing"], []
        choices, last = self.everything | self.game.opt_out << self.nothing, None
        for choice in self._choices():
            direct = directly_below(self.below, choice, self.below)
            if direct:
                lower = members(direct)
                above = mask_of(other for other, below in self.below.items() if below >> choice & 1)
                is_rest = len(lower) > 2 and above | direct | 1 << choice == choices
                tail = "the rest" if is_rest else listed([names[item] for item in lower], most=None)
                parts.append(f" > {tail}" if choice == last else f"; {names[choice]} > {tail}")
                last = lower[0] if len(lower) == 1 else None
        return "".join(parts)[2:]

    def options(self, shelf: Shelf) -> tuple[int, int]:
        left = self.everything & ~shelf.gone
        sure = left & ~shelf.doubtful
        may = left | (self.game.opt_out or not sure) << self.nothing
        for choice in members(sure | self.game.opt_out << self.nothing):
            may &= ~self.below.get(choice, 0)
        return may & left, may & left if may.bit_count() == 1 else 0

    def fitted_words(self, world: World) -> str:
        return " > ".join(self.fitted(world)) or "wants nothing"

    def _choices(self) -> list[int]:
        return sorted(self.below, key=lambda choice: (-self.below[choice].bit_count(), choice))
