"""Simple ways of choosing each next query, which draw long chains of mistakes in large games.

A game of more than a few buyers has too many states to search. But a learner that forgets often
does so in a regular way, and then one of these tactics draws its worst case, or nearly.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations, product
from math import comb

from arena import Query

from .duels import Duels
from .plans import MatchPlan, Run
from .rehearser import Rehearser

Tactic = Callable[[Run], None]

_RACE_BUYERS = 5
_TRIAL_STEPS = 2_000
_BAITS = (1, 1, 2, 4)  # how often a query is repeated between looks at the learner's predictions
_SHORTEST_TAIL = 30  # rounds that must have repeated themselves before they are tried as a loop


def _by_earlier_buyer(line: Sequence[int]) -> Iterator[tuple[int, int]]:
    return combinations(line, 2)


def _by_later_buyer(line: Sequence[int]) -> Iterator[tuple[int, int]]:
    return ((first, later) for at, later in enumerate(line) for first in line[:at])


def _widest_first(line: Sequence[int]) -> Iterator[tuple[int, int]]:
    return ((first, later) for at, first in enumerate(line) for later in reversed(line[at + 1 :]))


@dataclass(frozen=True)
class DuelOrder:
    """An order in which to look for the next duel that the learner gets wrong."""

    by_belief: bool  # whether buyers are ranked as the learner now ranks them, or as they truly are
    from_the_back: bool
    pairs_of: Callable[[Sequence[int]], Iterator[tuple[int, int]]]

    def pairs(self, ranking: Sequence[int]) -> Iterator[tuple[int, int]]:
        return self.pairs_of(ranking[::-1] if self.from_the_back else ranking)


def chain_duels(rehearser: Rehearser, plan: MatchPlan, duels: Duels, budget: float) -> None:
    """Race the orders of duels among a few buyers. If it forgets, use the best ones on everyone."""
    order = plan.answers.world.order
    spare = plan.answers.game.max_copies - 1
    leaders, rivals = order[:spare], order[spare:]

    def play_duels(buyers: Sequence[int], duel_order: DuelOrder, run: Run) -> None:
        while True:
            ranking = (
                duels.believed_order(run.peek, buyers, leaders) if duel_order.by_belief else buyers
            )
            queries = (duels.query([*leaders, *pair]) for pair in duel_order.pairs(ranking))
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
