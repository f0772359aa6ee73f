"""Duels between two buyers, which find the order that a learner expects least."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from arena import Game, Match, Outcome, Query

from .._shared.sorting import insertion_sort
from .plans import wrongly_served

Peek = Callable[[Sequence[Query]], list[Outcome]]


class Duels:
    """Contests for the last copy of something, among buyers who all have the preference `wish`."""

    def __init__(self, game: Game, wish: Sequence[int]) -> None:
        self._game, self._wish = game, wish
        self._prices = [0] * game.item_count if game.priced else None
        # For each buyer, a bitset of all those whom the duels so far put ahead of her.
        self._ahead = [0] * game.buyers
        self.played: list[Query] = []
        self.mistakes = 0

    def teach(self, match: Match, buyers: Sequence[int]) -> None:
        """Show what each buyer wants, as a learner may serve nobody until it has seen that."""
        for buyer in buyers:
            outcome = self._game.serve([(buyer, self._wish)], self._prices)
            self._contradict(match, Query([buyer], self._prices), [outcome])

    def query(self, buyers: Iterable[int]) -> Query:
        return Query(buyers, self._prices)

    def believed_order(
        self, peek: Peek, buyers: Sequence[int], leaders: Sequence[int] = ()
    ) -> list[int]:
        """Return the order in which the learner would serve these buyers just now.

        The first is whoever it has served the longest in the crowd as it would serve her alone.
        The `leaders` join every crowd, to take the spare copies.
        """
        left, order = list(buyers), list[int]()
        alone = dict(zip(left, peek([self.query([buyer]) for buyer in left]), strict=True))
        served = dict.fromkeys(left, 0)
        while left:
            (guess,) = peek([self.query([*leaders, *left])])
            for buyer in left:
                if not wrongly_served([buyer], guess, alone[buyer]):
                    served[buyer] += 1
            order.append(max(left, key=served.__getitem__))
            left.remove(order[-1])
        return order

    def selection_sort(self, match: Match) -> list[int]:
        """Plays for each place in turn, and lets whoever was predicted to lose go on.

        A learner that only demotes its beaten favourite errs in every one of these duels.
        """
        order, left = list[int](), list(range(self._game.buyers))
        self.teach(match, left)
        while left:
            champion = left[0]
            for challenger in left[1:]:
                champion, loser = self._fight(match, order, champion, challenger)
                self.teach(match, [loser])
            order.append(champion)
            left.remove(champion)
        return order

    def insertion_sort(self, match: Match) -> list[int]:
        """Each duel may go either way, so this hurts even a learner that forgets nothing."""
        everyone = range(self._game.buyers)
        spare = list(everyone[: self._game.max_copies - 1])
        self.teach(match, everyone)
        rest = everyone[len(spare) :]
        return spare + insertion_sort(rest, lambda a, b: self._fight(match, spare, a, b)[0] == a)

    def _fight(self, match: Match, leaders: list[int], *pair: int) -> tuple[int, int]:
        """Play a duel against the prediction if earlier duels allow. Return winner and loser."""
        ahead = self._ahead
        query, outcomes = self._duel(leaders, *pair)
        results = zip(outcomes, (pair, pair[::-1]), strict=True)
        possible = {outcome: (a, b) for outcome, (a, b) in results if not ahead[a] >> b & 1}
        winner, loser = possible[self._contradict(match, query, list(possible))]
        for buyer, theirs in enumerate(ahead):
            if buyer == loser or theirs >> loser & 1:
                ahead[buyer] |= ahead[winner] | 1 << winner
        return winner, loser

    def _duel(self, leaders: list[int], first: int, second: int) -> tuple[Query, list[Outcome]]:
        """Return the query, in which leaders take the spare copies, and its outcome either way."""
        spare = leaders[: self._game.max_copies - 1]
        lines = [*spare, first, second], [*spare, second, first]
        served = [self._game.serve([(b, self._wish) for b in line], self._prices) for line in lines]
        return Query(lines[0], self._prices), served

    def _contradict(self, match: Match, query: Query, outcomes: list[Outcome]) -> Outcome:
        guess = match.ask(query)
        outcome = next((each for each in outcomes if each != guess), guess)
        match.reveal(outcome)
        self.played.append(query)
        if outcome != guess:
            self.mistakes += 1
        return outcome
