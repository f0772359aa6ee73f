"""The bits left: log₂ of the worlds that still explain a match."""

import math
from collections.abc import Iterable, Iterator

from arena.beliefs import sizes
from arena.beliefs.listed.all_worlds import AllWorlds
from arena.game import ORDER, Game, Shown
from arena.match.rounds import Played
from arena.referee import Ledger, spend_on_round
from arena.support import Budget, spend

# Counts above 2⁵³ are floats, so two equal counts may differ by this many bits.
_ROUNDING = 1e-10
_CHEAP_STEPS = 300_000
# This is compared with an estimate, since a count cannot be stopped once it has begun.
_CHEAP_ROUND_SECONDS = 0.05
_CHEAP_WORLDS = 5_000  # Of a mechanism, where each world's answer is a call of the user's code.
_MOST_ROUNDS_KEPT = 20_000


def can_count(game: Game) -> bool:
    return not (sizes.too_large_to_count(game) and sizes.too_large_to_list(game))


def bits_left(game: Game, rounds: Iterable[Shown]) -> Iterator[float]:
    """Yield the bits at the start and after each round. One world must explain the rounds."""
    bits = sizes.log2_worlds(game)
    yield bits
    from arena.beliefs.counted.census import Census, all_worlds

    ledger = Ledger(game)
    worlds = AllWorlds(game) if sizes.too_large_to_count(game) else Census(game, all_worlds(game))
    for query, outcome in rounds:
        spend_on_round(game, query)
        # Counting is slow, so let the referee say first whether the round shows anything new.
        if ledger.record(query, outcome):
            spend(len(worlds) / 10 if isinstance(worlds, AllWorlds) else 0)
            worlds.observe(query, outcome)
            left = math.log2(len(worlds) if isinstance(worlds, AllWorlds) else worlds.tally.total)
            if left < bits - _ROUNDING:
                bits = left
        yield bits


class FinalCount:
    """Watches a match, to count the bits at its end if that takes no noticeable time."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self._rounds: list[Shown] = []

    @staticmethod
    def is_worth_trying(game: Game) -> bool:
        if game.lacks(ORDER):
            return sizes.count_worlds(game) <= _CHEAP_WORLDS
        if sizes.too_large_to_count(game):
            return not sizes.too_large_to_list(game)
        return sizes.estimate(game).seconds <= _CHEAP_ROUND_SECONDS

    def __call__(self, played: Played) -> None:
        if played.number <= _MOST_ROUNDS_KEPT:
            self._rounds.append((played.query, played.outcome))

    def after(self, rounds: int) -> float | None:
        """Return the bits left after the first `rounds`, or None if counting would take long."""
        budget = Budget(steps=_CHEAP_STEPS)
        if rounds <= len(self._rounds):
            for number, bits in enumerate(bits_left(self._game, self._rounds)):
                if number == rounds:
                    return bits
                if budget.is_spent():
                    break
        return None
