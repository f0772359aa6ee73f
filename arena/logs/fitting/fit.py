"""Rounds to be explained, and a world that explains some of them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from arena.game.game import Game, rule_of
from arena.game.values import World
from arena.logs.log import Shown
from arena.referee.ledger import Ledger
from arena.support.budget import stop_if_cancelled
from arena.support.progress import report


@dataclass(frozen=True)
class RoundTally:
    """Distinct rounds, and how often each occurs."""

    game: Game
    rounds: Sequence[Shown]
    weights: Sequence[int]

    @cached_property
    def pairs(self) -> list[tuple[int, int]] | None:
        """Each round's winner and loser, if all are contests of two for the one item."""
        if not rule_of(self.game).fixed_items or self.game.max_copies > 1:
            return None
        pairs = []
        for query, outcome in self.rounds:
            if len(query.buyers) != 2 or len(outcome) != 1:
                return None
            first, second = query.buyers
            pairs.append((first, second) if first in outcome else (second, first))
        return pairs

    @cached_property
    def heaviest(self) -> list[int]:
        """The indices of the rounds, the most frequent first."""
        return sorted(range(len(self.rounds)), key=lambda at: -self.weights[at])

    def greedy(self, indices: Iterable[int]) -> Fit:
        """Go through the rounds in the order given, and keep each that agrees with those kept."""
        ledger, dropped = Ledger(self.game), set()
        for count, index in enumerate(indices):
            stop_if_cancelled()
            if not ledger.accepts(*self.rounds[index]):
                dropped.add(index)
            if count % 512 == 511:
                report(f"fitted {count + 1:,} of {len(self.rounds):,} distinct rounds")
        return Fit(self, frozenset(dropped), ledger)


class Fit:
    """A world, and the distinct rounds that are dropped because it does not explain them.

    It is made from the world or from a ledger of the rounds that are kept, and works out the other
    when that is needed. `cost` is the number of rounds dropped, counting repeats.
    """

    def __init__(self, tally: RoundTally, dropped: frozenset[int], basis: Ledger | World) -> None:
        self.tally, self.dropped, self._basis = tally, dropped, basis
        self.cost = sum(tally.weights[index] for index in dropped)

    @property
    def world(self) -> World:
        return self._basis if isinstance(self._basis, World) else self._basis.witness()

    @cached_property
    def ledger(self) -> Ledger:
        if isinstance(self._basis, Ledger):
            return self._basis
        kept = (at for at in range(len(self.tally.rounds)) if at not in self.dropped)
        return self.tally.greedy(kept).ledger
