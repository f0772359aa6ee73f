"""Each place where the paper's print is wrong, shown beside its repair."""

import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import arena
from arena import Game, Query, World
from arena_learners.ellipsoid import Body, most_cuts
from tests.fixtures import printed
from tests.helpers import scripted


def mistakes(learner, game, world, queries):
    result = arena.play(learner, scripted(world, queries), game)
    assert result.rounds == len(queries), result.message
    return result.mistakes


def test_additive_variable_must_raise_its_lower_bound():
    case = Game("additive-prices", 1, 1, max_value=8), World([0], [[7]]), [Query([0], [6])] * 1000
    assert mistakes(printed.AdditiveVariable, *case) == 1000
    assert mistakes("bisection", *case) == 1


def test_real_midpoints_keep_the_demotion_from_coming():
    game, world = Game("additive-prices", 2, 1, max_value=8), World([1, 0], [[7], [7]])
    queries = [Query([0], [6]), Query([0, 1], [6])] * 500
    assert mistakes(printed.RealMidpoints, game, world, queries) >= 500
    assert mistakes("bisection", game, world, queries) <= 5


class WidestPairFirst(arena.Adversary):
    def play(self, match):
        for pair in sorted(combinations(range(8), 2), key=lambda pair: pair[0] - pair[1]):
            for _ in range(400):
                wrong = pair[0] not in match.ask(pair)
                match.reveal({pair[0]})
                if wrong:
                    break


def test_one_sample_a_round_errs_on_every_pair():
    game = Game("single-item", 8)
    assert arena.play(printed.OneSample, WidestPairFirst, game).mistakes == 28
    assert arena.play("linear-extensions", WidestPairFirst, game).mistakes <= math.log2(40320)
    # Keeping a sample that was right makes the repeats worthless.
    repaired = [arena.play("one-sample", WidestPairFirst, game, seed).mistakes for seed in range(5)]
    assert np.mean(repaired) <= math.log2(40320)


def test_unit_variable_must_demote_a_buyer_who_is_always_shut_out():
    game, world = Game("unit-demand-prices", 2, 1, max_value=8), World([1, 0], [[7], [7]])
    # Her one win keeps her estimate above 0, and then she never wins again.
    queries = [Query([0], [6])] + [Query([0, 1], [0])] * 1000
    assert mistakes(printed.UnitVariable, game, world, queries) > 1000
    assert mistakes("ellipsoid", game, world, queries) <= 3


def test_unit_demand_prime_needs_a_case_for_getting_nothing():
    case = Game("unit-demand", 2, 1), World([1, 0], [[0], [0]]), [Query([0, 1])] * 100
    assert mistakes(printed.UnitDemandPrime, *case) == 100
    assert mistakes("rankings", *case) == 1


def test_dummies_cannot_force_each_pair_of_items():
    referee = arena.Referee(Game("unit-demand", 4, 3))
    referee.record([2, 3], {2: [2], 3: [0]})
    referee.record([0, 3], {0: [0], 3: [1]})
    referee.record([3], {3: [0]})
    assert not referee.allows([1, 3], {1: [1], 3: [2]})


def test_with_two_copies_a_conflict_takes_three_buyers():
    game = Game("single-minded", 9, copies=2)
    result = arena.play("conflict-hypergraph", "pairwise-conflict", game)
    assert math.comb(9, 2) < result.mistakes == math.comb(9, 3) <= result.bound


@pytest.mark.mostly_slow(quick=[1, 3])
@pytest.mark.parametrize("items", [1, 2, 3, 6, 12])
@given(top=st.sampled_from([1, 7, 1000, 10**6]), seed=st.integers(0, 999))
def test_the_ellipsoid_never_loses_true_values_however_near_the_prices(items, top, seed):
    game, rng = Game("unit-demand-prices", 1, items, max_value=top), np.random.default_rng(seed)
    values = rng.choice([0, top, top // 2, *rng.integers(top + 1, size=2)], items).tolist()
    body, cuts = Body(game), 0
    for _ in range(400):
        # Prices beside the true values make ties, and beside the centre make the shallowest cuts.
        near = values if rng.random() < 0.5 else np.round(body.preference)
        prices = np.clip(near - rng.integers(-1, 2, items) - rng.integers(3), 0, top).astype(int)
        prices[rng.random(items) < rng.random()] = top
        prices = tuple(prices.tolist())
        guess, truth = game.choose(body.preference, (), prices), game.choose(values, (), prices)
        if guess != truth:
            cuts += 1
            assert body.correct(guess, truth, prices)
    assert cuts <= most_cuts(game)
