"""Simple ways of choosing each next query, which draw long chains of mistakes in large games.

A game of more than a few buyers has too many states to search. But a learner that forgets often
does so in a regular way, and then one of these tactics draws its worst case, or nearly.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import combinations, product
from math import comb
from typing import NamedTuple

from arena import Game, Match, Outcome, Query

from .._shared.sorting import insertion_sort
from .plans import MatchPlan, Rehearser, Run, wrongly_served

Peek = Callable[[Sequence[Query]], list[Outcome]]

Tactic = Callable[[Run], None]

_RACE_BUYERS = 5
_TRIAL_STEPS = 2_000
_BAITS = (1, 1, 2, 4)  # how often a query is repeated between looks at the learner's predictions
_SHORTEST_TAIL = 30  # rounds that must have repeated themselves before they are tried as a loop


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
            self._contradict(match, [buyer], [self._serve([buyer])])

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
        spare = leaders[: self._game.max_copies - 1]  # These take the spare copies.
        results = [(a, b) for a, b in (pair, pair[::-1]) if not ahead[a] >> b & 1]
        possible = {self._serve([*spare, *result]): result for result in results}
        winner, loser = possible[self._contradict(match, [*spare, *pair], list(possible))]
        for buyer, theirs in enumerate(ahead):
            if buyer == loser or theirs >> loser & 1:
                ahead[buyer] |= ahead[winner] | 1 << winner
        return winner, loser

    def _serve(self, line: list[int]) -> Outcome:
        return self._game.serve([(buyer, self._wish) for buyer in line], self._prices)

    def _contradict(self, match: Match, buyers: list[int], outcomes: list[Outcome]) -> Outcome:
        query = self.query(buyers)
        guess = match.ask(query)
        outcome = next((each for each in outcomes if each != guess), guess)
        match.reveal(outcome)
        self.played.append(query)
        if outcome != guess:
            self.mistakes += 1
        return outcome


def _by_earlier_buyer(line: Sequence[int]) -> Iterator[tuple[int, int]]:
    return combinations(line, 2)


def _by_later_buyer(line: Sequence[int]) -> Iterator[tuple[int, int]]:
    return ((first, later) for at, later in enumerate(line) for first in line[:at])


def _widest_first(line: Sequence[int]) -> Iterator[tuple[int, int]]:
    return ((first, later) for at, first in enumerate(line) for later in reversed(line[at + 1 :]))


class DuelOrder(NamedTuple):
    """An order in which to look for the next duel that the learner gets wrong."""

    by_belief: bool  # whether buyers are ranked as the learner now ranks them, or as they truly are
    from_the_back: bool
    pairs_of: Callable[[Sequence[int]], Iterator[tuple[int, int]]]


def chain_duels(rehearser: Rehearser, plan: MatchPlan, duels: Duels, budget: float) -> None:
    """Race the orders of duels among a few buyers. If it forgets, use the best ones on everyone."""
    order = plan.answers.world.order
    spare = plan.answers.game.max_copies - 1
    leaders, rivals = order[:spare], order[spare:]

    def play_duels(buyers: Sequence[int], duel_order: DuelOrder, run: Run) -> None:
        by_belief, from_the_back, pairs_of = duel_order
        while True:
            ranking = duels.believed_order(run.peek, buyers, leaders) if by_belief else buyers
            pairs = pairs_of(ranking[::-1] if from_the_back else ranking)
            queries = (duels.query([*leaders, *pair]) for pair in pairs)
            if run.draw_a_mistake(queries) is None:
                return

    few, drawn = rivals[:_RACE_BUYERS], {}
    for choices in product((True, False), (True, False), (_by_later_buyer, _by_earlier_buyer)):
        duel_order = DuelOrder(*choices)
        run = _attempt(rehearser, plan, partial(play_duels, few, duel_order), _TRIAL_STEPS)
        drawn[duel_order] = run.mistakes
    best = sorted(drawn, key=drawn.__getitem__, reverse=True)[:3]
    chosen = [each for each in best if drawn[each] > comb(len(few), 2)]
    if rehearser.relapse:
        # A learner that moves a buyer by only a few places is caught by duels between buyers who
        # are far apart, which a race among a few cannot show.
        chosen += [DuelOrder(True, from_the_back, _widest_first) for from_the_back in (False, True)]
    for duel_order in chosen:
        _attempt(rehearser, plan, partial(play_duels, rivals, duel_order), budget)


def bait(rehearser: Rehearser, plan: MatchPlan, queries: Sequence[Query], budget: float) -> None:
    """Repeat what the learner gets right, in case that leads it to get something else wrong.

    That is the undoing of a learner which counts wins, or changes after every round.
    """

    def play_baits(baits: Sequence[Query], run: Run) -> None:
        for query in baits:
            while run.draw_a_mistake(queries) is not None or _unsettles(run, query, queries):
                pass

    for baits in (queries, queries[::-1]):
        tactic = partial(play_baits, baits)
        run = _attempt(rehearser, plan, tactic, _TRIAL_STEPS)
        if run.steps > _TRIAL_STEPS and run.mistakes > len(queries):
            _attempt(rehearser, plan, tactic, budget)


def _unsettles(run: Run, query: Query, queries: Sequence[Query]) -> bool:
    """Repeat a query until the learner errs on one of `queries`, and say whether it did."""
    for repeats in _BAITS:
        for _ in range(repeats):
            run.play_round(query)
        if run.draw_a_mistake(queries) is not None:
            return True
    return False


def _attempt(rehearser: Rehearser, plan: MatchPlan, tactic: Tactic, most_steps: float) -> Run:
    """Rehearse a tactic. If it was going round in circles when its steps ran out, try that loop."""
    with rehearser.rehearse(plan, most_steps) as run:
        tactic(run)
    if run.steps > most_steps and (loop := _repeating_tail(run.played)):
        rehearser.attempt_loop(plan.scripted(run.played, loop))
    return run


def _repeating_tail(played: Sequence[Query]) -> Sequence[Query]:
    """Return the shortest run of queries that `played` ends with several times over, if any."""
    for period in range(1, len(played) // 3):
        length = max(2 * period, _SHORTEST_TAIL)
        if length + period <= len(played) and all(
            played[-back] == played[-back - period] for back in range(1, length + 1)
        ):
            return played[-period:]
    return ()
