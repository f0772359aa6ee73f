import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import arena
from arena import Game, World
from arena.plugins.discovery import find_plugin
from arena.plugins.specs import installed
from tests.helpers import games, repeating, worlds

LEARNERS = [
    (name, game)
    for name in sorted(installed("learner"))
    for game in find_plugin("learner", name).games
    if name not in ("guess", "human")
]
EXHAUSTIVE = ("halving", "optimal")


@pytest.mark.mostly_slow(quick=range(4, 39, 5))
@pytest.mark.parametrize(("name", "game_name"), LEARNERS)
@given(data=st.data())
def test_a_learner_keeps_its_bound_and_stops_erring(name, game_name, data):
    if name in EXHAUSTIVE:
        game = data.draw(games(game_name, buyers=3, items=2, max_value=1))
    elif game_name.endswith("prices"):
        game = data.draw(games(game_name, buyers=3, items=2, max_value=4))
    else:
        game = data.draw(games(game_name, buyers=5, items=4))
    assume(not find_plugin("learner", name).terms(game).declined)
    result = arena.play(
        name, repeating(data.draw(worlds(game))), game, data.draw(st.integers(0, 9))
    )
    # The adversary stops only after a whole pass without a mistake.
    assert (result.verdict, result.ended_by) == ("ok", "adversary"), result.message
    assert result.bound is None or result.mistakes <= result.bound


def test_levels_makes_every_demotion_in_its_worst_world():
    game = Game("single-item", 6)
    result = arena.play("levels", repeating(World(range(5, -1, -1), [[0]] * 6)), game)
    assert result.mistakes == result.bound == 15


@pytest.mark.parametrize(
    ("learner", "adversary", "game", "forces"),
    [
        ("levels", "merge-sort", Game("single-item", 1), 0),
        ("levels", "merge-sort", Game("single-item", 8), 12),
        ("levels", "merge-sort", Game("single-item", 12), 20),
        ("levels", "merge-sort", Game("single-item", 64), 192),
        ("levels", "merge-sort", Game("single-item", 100), 316),
        ("conflict-graph", "merge-sort", Game("single-minded", 12), 20),
        ("conflict-graph", "merge-sort", Game("single-minded", 12, 2), 20),
        ("seen-bundles", "merge-sort", Game("single-minded-bundles", 12, 3), 20),
        ("seen-items", "merge-sort", Game("additive", 12, 3), 20),
        ("rankings", "merge-sort", Game("unit-demand", 12, 3), 20),
        ("rankings", "merge-sort", Game("unit-demand", 12, 1, opt_out=True), 20),
        ("guess", "merge-sort", Game("additive-prices", 12, 3, max_value=1), 20),
        ("guess", "merge-sort", Game("unit-demand-prices", 12, 3, max_value=9), 20),
        ("conflict-graph", "pairwise-conflict", Game("single-minded", 20), 190),
        ("conflict-graph", "pairwise-conflict", Game("single-minded", 7, 21), 21),
        ("guess", "pairwise-conflict", Game("single-minded", 7, copies=2), 35),
        ("rankings", "dummy-buyer", Game("unit-demand", 16, 8), 96),
        ("ghost-buyers", "dummy-buyer", Game("unit-demand", 9, 5), 20),
        ("rankings", "dummy-buyer", Game("unit-demand", 9, 5, opt_out=True), 20),
    ],
    ids=str,
)
def test_each_construction_forces_its_count(learner, adversary, game, forces):
    for name in (learner, "guess"):
        result = arena.play(name, adversary, game)
        assert (result.verdict, result.ended_by, result.forces) == ("ok", "adversary", forces)
        assert result.mistakes == result.rounds >= forces


def test_random_asks_every_size_of_a_world_with_some_conflicts():
    sizes, pairs = set(), []

    class Watch(arena.Learner):
        def predict(self, query):
            return ()

        def observe(self, query, outcome):
            sizes.add(len(query.buyers))
            if len(query.buyers) == 2:
                pairs.append(len(outcome) == 1)

    arena.play(Watch, "random", Game("single-minded", 20))
    assert sizes == set(range(1, 21))
    assert 0.1 < np.mean(pairs) < 0.6


def test_random_prices_items_near_their_values():
    near = []

    class Watch(arena.Learner):
        def predict(self, query):
            near.append(abs(query.prices[0] - 123_456) <= 2)
            return {}

    game = Game("additive-prices", 1, 1, max_value=10**6)
    arena.play(Watch, "random", game, rounds=200, world=World([0], [[123_456]]))
    assert 0.5 < np.mean(near) < 1
