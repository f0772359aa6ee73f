"""The exact worst case of a deterministic learner, by trying every world and every sequence."""

import pickle
from functools import cache
from math import inf

import numpy as np

from arena import Outcome, Query
from arena.game.validation import check_outcome
from tests import oracle

# What a learner holds that cannot change its later play, and would keep states from merging.
IDLE = ("rng", "_rng", "_prediction", "rounds", "_informative", "_witness", "_last", "guess")
IDLE += ("_changes_dropped", "_confirmed")
MOST_STATES = 100_000


def essence(value):
    if type(value).__name__ in ("Enumeration", "Solver"):  # tables of the game, and no knowledge
        return None
    if isinstance(value, np.ndarray):
        return value.tobytes()
    if isinstance(value, dict):
        return tuple((essence(key), essence(each)) for key, each in value.items())
    if isinstance(value, list | tuple):
        return tuple(map(essence, value))
    if isinstance(value, set):
        return frozenset(value)
    if callable(value):  # A bound method is a new object in each copy of the learner.
        return None
    if hasattr(value, "__dict__"):
        return essence({key: each for key, each in vars(value).items() if key not in IDLE})
    return value


def worst_case(learner_class, game, worlds=None):
    """The most mistakes in any of `worlds` (by default all), or inf if they never stop."""
    queries = oracle.queries(game)
    states, numbers = [], {}

    def number_of(learner):
        if (key := essence(learner)) not in numbers:
            numbers[key] = len(states)
            assert len(states) < MOST_STATES, "the states do not merge; see IDLE"
            states.append(pickle.dumps(learner))
        return numbers[key]

    @cache
    def step(state, query, answer):
        learner, asked = pickle.loads(states[state]), Query(*query)
        truth = Outcome(oracle.as_move(game, answer))
        wrong = check_outcome(game, asked, learner.predict(asked)) != truth
        learner.observe(asked, truth)
        return wrong, number_of(learner)

    def worst_in(answers):
        """Raises each state's count until all agree. A count above the states' shows a cycle."""
        reached, moves = [start], {}
        for state in reached:
            if state not in moves:
                moves[state] = {
                    step(state, *round_) for round_ in zip(queries, answers, strict=True)
                }
                reached += [to for _, to in moves[state]]
        most, changed = dict.fromkeys(moves, 0), True
        while changed:
            changed = False
            for state in reversed(moves):
                count = max(wrong + most[to] for wrong, to in moves[state])
                if count >= len(moves):
                    return inf
                changed |= count > most[state]
                most[state] = count
        return most[start]

    start = number_of(learner_class(game, None))
    if worlds is None:
        worlds = oracle.all_worlds(game)
    return max(map(worst_in, {tuple(oracle.answer(game, *w, *q) for q in queries) for w in worlds}))
