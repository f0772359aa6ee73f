import math
import random
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import arena
from arena import Game, Query
from arena.beliefs import PartialOrder, Sampler
from tests import oracle
from tests.helpers import cli, games, worlds
from tests.referee.test_referee import replays

TINY = [
    Game("single-item", 4),
    Game("single-item", 4, copies=2),
    Game("single-minded", 4),
    Game("single-minded", 3, 2),
    Game("single-minded", 4, 2, (2, 1)),
    Game("single-minded-bundles", 3, 2),
    Game("single-minded-bundles", 4, 2, (1, 2)),
    Game("additive", 3, 2),
    Game("unit-demand", 3, 3),
    Game("unit-demand", 3, 2, (1, 2), opt_out=True),
    Game("additive-prices", 2, 2, 1, 2),
    Game("unit-demand-prices", 2, 2, 1, 3),
]


def prior(game, wishes):
    """The weight that the documentation gives a world."""
    if game.opt_out:  # each order of the items below "nothing" is a ranking of its own
        return math.prod(math.factorial(game.items - len(wish)) for wish in wishes)
    if game.priced or game.name in ("unit-demand", "single-item"):
        return 1
    if game.items is None:
        return 1 / math.comb(math.comb(game.buyers, 2), sum(len(wish) - 1 for wish in wishes) // 2)
    return 1 / math.comb(game.buyers * game.items, sum(map(len, wishes)))


@pytest.mark.mostly_slow(quick=range(2, 36, 3))
@pytest.mark.parametrize("game", TINY, ids=str)
@pytest.mark.parametrize("seen", [0, 1, 3])
def test_frequencies_match_the_stated_prior(game, seen):
    rng, chains = random.Random(seen), 4096
    sampler, queries = Sampler(game, np.random.default_rng(0), chains), oracle.queries(game)
    truth, crowded = rng.choice(oracle.all_worlds(game)), [q for q in queries if len(q[0]) > 1]
    rounds = [(*query, oracle.answer(game, *truth, *query)) for query in rng.sample(crowded, seen)]
    for buyers, prices, outcome in rounds:
        sampler.observe(Query(buyers, prices), oracle.as_move(game, outcome))
    for _ in range(4):
        sampler.mix()
    alive = oracle.survivors(game, rounds)
    weights = [prior(game, wishes) for _, wishes in alive]
    for query in rng.sample(queries, min(8, len(queries))):
        exact = Counter()
        for world, weight in zip(alive, weights, strict=True):
            exact[oracle.answer(game, *world, *query)] += weight
        sampled = {tuple(o.items()): n for o, n in sampler.votes(Query(*query)).items()}
        assert sampled.keys() <= exact.keys()
        for outcome, weight in exact.items():
            # Four standard errors of a fair coin.
            assert sampled.get(outcome, 0) / chains == pytest.approx(
                weight / exact.total(), abs=0.032
            )


@pytest.mark.mostly_slow(quick=[2, 5])
@pytest.mark.parametrize("name", arena.GAMES)
@given(data=st.data())
def test_every_sampled_world_explains_every_round(name, data):
    game = data.draw(games(name, buyers=7, items=4, max_value=10**9))
    world, rng = data.draw(worlds(game)), random.Random(0)
    sampler, rounds = Sampler(game, np.random.default_rng(0), chains=8, sweeps=4), []
    for _ in range(15):
        buyers = rng.sample(range(game.buyers), rng.randint(1, game.buyers))
        prices = [rng.randint(0, game.max_value) for _ in game.copies] if game.priced else None
        query = Query(buyers, prices)
        assert sampler.votes(query) == Counter(game.outcome(w, query) for w in sampler.worlds())
        sampler.observe(query, game.outcome(world, query))
        rounds.append((buyers, prices, tuple(game.outcome(world, query).items())))
    assert all(replays(game, sampled, rounds) for sampled in sampler.worlds())


def test_there_is_no_cap_of_64_buyers():
    result = arena.play("posterior", "merge-sort", Game("single-item", 130))
    assert result.verdict == "ok"
    assert result.mistakes <= math.log2(math.factorial(130)) + 130


def test_a_splitting_query_splits_and_none_is_found_once_all_is_known():
    game = Game("single-item", 3)
    sampler = Sampler(game, np.random.default_rng(0), 256)
    sampler.observe((0, 1), {0})
    sampler.observe((0, 2), {0})
    assert sampler.splitting_query() == Query((1, 2))
    sampler.observe((1, 2), {2})
    assert sampler.splitting_query() is None


def test_a_partial_order_ranks_by_mean_place_and_refuses_cycles():
    order = PartialOrder(6, np.random.default_rng(0))
    assert order.add(5, [3]) and order.add(3, [1]) and order.add(1, [0]) and order.add(0, [2])
    assert not order.add(2, [5])
    ranking = order.mean_ranking()
    assert [element for element in ranking if element != 4] == [5, 3, 1, 0, 2]
    assert ranking.index(4) in (2, 3)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("posterior,chains=0 random", "chains must be from 1"),
        ("posterior,chains=many random", "whole number"),
        ("posterior,chians=3 random", "did you mean 'chains'"),
        ("guess balancer,effort=0", "effort"),
        ("posterior random --game additive -n 1000 -m 1000", "unknowns"),
    ],
)
def test_bad_options_are_refused(line, words):
    assert cli(f"match {line}").refused(words)
