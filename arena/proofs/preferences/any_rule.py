"""Facts under a user's own rule: the list of the preferences that a buyer may still have."""

from __future__ import annotations

from itertools import combinations
from typing import Any

from arena.game.values import World
from arena.proofs.preferences.base import Facts, Shelf
from arena.referee.ledger import Ledger
from arena.support.bitsets import mask_of, members
from arena.support.text import listed

_MOST_CHOICES = 200_000
_MOST_NAMED, _MOST_IN_JSON = 3, 100


class AnyRuleFacts(Facts):
    def read(self, ledger: Ledger, ahead: int) -> None:
        from arena.referee.evidence.listed import ListedPreferences  # This loads NumPy.

        evidence = ledger.evidence(ListedPreferences)
        table = evidence.table
        numbers = table.numbers(evidence.fitting(self.buyer, ahead))
        self._left = [table.preferences[number] for number in numbers]
        self._total = len(table.preferences)

    def proved(self) -> dict[str, Any]:
        few = len(self._left) <= _MOST_IN_JSON
        return {"left": len(self._left), "one_of": list(map(list, self._left)) if few else None}

    def words(self) -> str:
        if len(self._left) <= _MOST_NAMED:
            return f"has the preference {listed(map(str, self._left), 'or')}"
        is_news = len(self._left) < self._total
        return f"has one of {len(self._left):,} preferences, of {self._total:,}" if is_news else ""

    def options(self, shelf: Shelf) -> tuple[int, int]:
        gone, doubtful = members(shelf.gone), members(shelf.doubtful & ~shelf.gone)
        if len(self._left) << len(doubtful) > _MOST_CHOICES:
            return self.everything & ~shelf.gone, 0
        may, must = 0, self.everything
        for size in range(len(doubtful) + 1):
            for more in combinations(doubtful, size):
                for preference in self._left:
                    took = mask_of(self.game.choose(preference, {*gone, *more}, shelf.prices))
                    may, must = may | took, must & took
        return may, must

    def fitted(self, world: World) -> list[Any]:
        return list(world.preferences[self.buyer])

    def fitted_words(self, world: World) -> str:
        return f"has the preference {world.preferences[self.buyer]}"
