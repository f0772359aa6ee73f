"""Finds the order that a learner likes least, however it breaks its ties."""

from __future__ import annotations

from collections.abc import Sequence

from arena import Game, Match, Outcome, Query, Rehearsal

from .._shared.sorting import insertion_sort
from .plans import wrongly_served


class Duels:
    """Contests for the last copy of something, among buyers who all have the preference `wish`."""

    def __init__(self, game: Game, wish: Sequence[int]) -> None:
        self._game, self._wish = game, wish
        self._prices = [0] * game.item_count if game.priced else None
        self._ahead = [0] * game.buyers  # of each buyer, as bits, closed under transitivity
        self.played: list[Query] = []
        self.mistakes = 0

    def teach(self, match: Match, buyers: Sequence[int]) -> None:
        """Shows what each wants, as a learner may serve nobody until it has seen that."""
        for buyer in buyers:
            outcome = self._game.serve([(buyer, self._wish)], self._prices)
            self._contradict(match, Query([buyer], self._prices), [outcome])

    def reversed_order(self, rehearsal: Rehearsal) -> list[int]:
        """The reverse of the order in which the learner would serve them just now.

        Those in front are served in a crowd as they would be alone.
        """
        left, order = list(range(self._game.buyers)), list[int]()
        alone = rehearsal.peek(Query([buyer], self._prices) for buyer in left)
        waited = [0] * len(left)
        while left:
            (guess,) = rehearsal.peek([Query(left, self._prices)])
            for buyer in left:
                waited[buyer] += not wrongly_served([buyer], guess, alone[buyer])
            order.append(max(left, key=waited.__getitem__))
            left.remove(order[-1])
        return order[::-1]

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
        """Leaders take the spare copies. The outcomes are with `first` ahead, and with `second`."""
        spare = leaders[: self._game.max_copies - 1]
        lines = [*spare, first, second], [*spare, second, first]
        served = [self._game.serve([(b, self._wish) for b in line], self._prices) for line in lines]
        return Query(lines[0], self._prices), served

    def _contradict(self, match: Match, query: Query, outcomes: list[Outcome]) -> Outcome:
        guess = match.ask(query)
        match.reveal(outcome := next((o for o in outcomes if o != guess), guess))
        self.played.append(query)
        self.mistakes += outcome != guess
        return outcome
