"""Ways to answer without deducing. They sit the exam inside the adversary, to show what is hard."""

from collections import Counter, defaultdict
from itertools import product
from math import sqrt
from typing import Any

from arena import Game, Outcome, Query

_NEARBY = 12  # how many places apart in the order two buyers may be, to be worth confusing
_DECISIVE_LEAD = 3  # A buyer who leads a rival by more than this gains nothing from another win.


class Shortcuts:
    """Tallies of the rounds so far, and what a learner that trusted them would predict.

    One shortcut copies the most similar round, and one gives each buyer what she has most often
    had. The others rank the buyers by a tally, either alone or after their direct meetings, and are
    told the preferences. Each method takes a `world` that explains the rounds so far.
    """

    def __init__(self, game: Game) -> None:
        self._game = game
        self._has_order = "order" in game.abilities
        self._rounds_of: dict[int, list[tuple[set[int], Outcome]]] = defaultdict(list)
        self._shares: dict[int, Counter[tuple[int, ...] | None]] = defaultdict(Counter)
        self._beaten_by: dict[int, set[int]] = defaultdict(set)
        self._wins = [0] * game.buyers
        self._balance = [0] * game.buyers  # wins less losses
        self._margin = [0] * game.buyers  # the same, but each rival counts once
        self._surprises = [0] * game.buyers  # the same, of those that this tally did not foresee

    def observe(self, query: Query, outcome: Outcome, world: Any) -> None:
        foreseen = outcome
        if self._has_order:
            foreseen = self._serve(_ranked(query, self._surprises), query, world)
        present = set(query.buyers)
        for buyer in query.buyers:
            self._rounds_of[buyer].append((present, outcome))
            self._shares[buyer][_share(outcome, buyer)] += 1
            self._wins[buyer] += buyer in outcome
            self._balance[buyer] += 1 if buyer in outcome else -1
            self._surprises[buyer] += (buyer in outcome) - (buyer in foreseen)
        for winner, loser in product(outcome, present.difference(outcome)):
            if winner not in self._beaten_by[loser]:
                self._beaten_by[loser].add(winner)
                self._margin[winner] += 1
                self._margin[loser] -= 1

    def fooled(self, query: Query, answer: Outcome, world: Any) -> int:
        """Count the shortcuts that miss this answer. Those that are harder to fool count more."""
        count = self._fools_copying(query, answer) + self._fools_habit(query, answer)
        if not self._has_order:
            return count
        present = set(query.buyers)
        defeats = {buyer: len(self._beaten_by[buyer] & present) for buyer in present}
        orders: dict[tuple[int, ...], int] = defaultdict(int)
        for tally in (self._wins, self._balance, self._margin, self._surprises):
            order = _ranked(query, tally)
            orders[order] += 4 if tally is self._surprises else 1
            orders[tuple(sorted(order, key=defeats.__getitem__))] += 2
        for order, weight in orders.items():
            count += weight * (self._serve(order, query, world) != answer)
        return count

    def misleading(self, query: Query, outcome: Outcome, world: Any) -> float:
        """Measure how far a round moves the tallies of buyers who never met out of order."""
        if not self._has_order:
            return 0
        balance, beaten_by, total = self._balance, self._beaten_by, 0.0
        for buyer in query.buyers:
            move = 1 if buyer in outcome else -1
            place = world.order.index(buyer)
            for other in range(max(0, place - _NEARBY), min(len(balance), place + _NEARBY + 1)):
                rival, side = world.order[other], 1 if other < place else -1
                gap = side * (balance[rival] - balance[buyer])
                has_met = rival == buyer or rival in beaten_by[buyer] or buyer in beaten_by[rival]
                if gap >= -_DECISIVE_LEAD and not has_met:
                    total += move * side / sqrt(1 + abs(gap))
        return total

    def _fools_copying(self, query: Query, answer: Outcome) -> bool:
        present = set(query.buyers)
        rounds = [each for buyer in query.buyers for each in reversed(self._rounds_of[buyer])]
        _, copied = max(
            rounds,
            key=lambda each: len(each[0] & present) / len(each[0] | present),
            default=(present, answer),
        )
        return any(_share(copied, buyer) != _share(answer, buyer) for buyer in present)

    def _fools_habit(self, query: Query, answer: Outcome) -> bool:
        shares = self._shares
        return any(
            shares[buyer][_share(answer, buyer)] < max(shares[buyer].values(), default=0)
            for buyer in query.buyers
        )

    def _serve(self, order: tuple[int, ...], query: Query, world: Any) -> Outcome:
        turns = [(buyer, world.preferences[buyer]) for buyer in order]
        return self._game.serve(turns, query.prices)


def _ranked(query: Query, tally: list[int]) -> tuple[int, ...]:
    return tuple(sorted(query.buyers, key=tally.__getitem__, reverse=True))


def _share(outcome: Outcome, buyer: int) -> tuple[int, ...] | None:
    """Return a buyer's items, or None if she lost. A winner's items may be hidden, and so empty."""
    return outcome[buyer] if buyer in outcome else None  # noqa: SIM401
