import math
from fractions import Fraction
from itertools import combinations, permutations
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from arena import InputError
from arena.beliefs import PartialOrder
from arena.beliefs.orders import bounding_chain
from tests.beliefs.uniformity import looks_uniform

FENCE = [(0, 2), (1, 2), (1, 3), (3, 4)]  # it splits neither side by side nor one above another


def extensions(size, pairs):
    return [p for p in permutations(range(size)) if all(p.index(a) < p.index(b) for a, b in pairs)]


def order_of(size, pairs):
    order = PartialOrder(size, np.random.default_rng(0))
    assert all(order.add(better, [worse]) for better, worse in pairs)
    return order


@given(data=st.data())
def test_mean_ranks_are_exact_and_a_correction_drops_one_extension_in_e(data):
    size = data.draw(st.integers(2, 6))
    truth = data.draw(st.permutations(range(size)))
    pairs, corrections = [], 0
    for better, worse in data.draw(st.permutations(list(combinations(truth, 2)))):
        ranking, before = order_of(size, pairs).mean_ranking(), extensions(size, pairs)
        means = [Fraction(sum(p.index(e) for p in before), len(before)) for e in range(size)]
        assert ranking == tuple(sorted(range(size), key=means.__getitem__))
        pairs.append((better, worse))
        if ranking.index(worse) < ranking.index(better):
            corrections += 1
            assert len(extensions(size, pairs)) <= (1 - 1 / math.e) * len(before)
    assert corrections <= PartialOrder.most_corrections(size)


def test_mean_ranks_are_exact_at_sixteen_and_the_promise_ends_there():
    # Under one top, a chain of seven sits at 2/16, 4/16, ... of the rest, and a loner at 8/16.
    pairs = [(0, other) for other in range(1, 16)] + [(a, a + 1) for a in range(5, 11)]
    assert order_of(16, pairs).mean_ranking() == (
        0,
        5,
        6,
        7,
        1,
        2,
        3,
        4,
        8,
        *range(12, 16),
        9,
        10,
        11,
    )
    assert [PartialOrder.most_corrections(size) for size in (1, 3, 8, 16, 17)] == [
        0,
        3,
        23,
        66,
        136,
    ]


@pytest.mark.parametrize(
    ("size", "pairs"),
    [
        (4, []),
        (6, FENCE),
        (6, [(5, 0), (5, 1), (0, 2), (1, 2), (3, 4)]),
        (7, [*FENCE, (6, 0), (6, 1)]),
    ],
)
def test_samples_are_uniform(size, pairs):
    order, population = order_of(size, pairs), extensions(size, pairs)
    assert looks_uniform([order.sample() for _ in range(2_500)], population)


def test_samples_are_uniform_where_no_table_is_used():
    # Two chains of seven with rungs between them, which is one piece.
    pairs = [(a, a + 1) for a in range(13) if a != 6] + [(a, a + 7) for a in range(7)]
    pairs += [(a + 7, a + 3) for a in range(4)]
    population = [()]
    for _ in range(14):
        population = [
            (*start, e)
            for start in population
            for e in set(range(14)) - set(start)
            if all(a in start for a, b in pairs if b == e)
        ]
    order = order_of(14, pairs)
    assert looks_uniform([order.sample() for _ in range(10 * len(population))], population)


@pytest.mark.parametrize("sweeps", [1, None])
def test_the_perfect_sampler_is_uniform_however_short_its_first_look(sweeps):
    below, dice = tuple(order_of(5, FENCE)._below), Random(0)
    samples = [tuple(bounding_chain.perfect_extension(below, dice, sweeps)) for _ in range(3_000)]
    assert looks_uniform(samples, extensions(5, FENCE))


def test_a_sampler_that_forgets_its_later_coins_is_caught(monkeypatch):
    run = bounding_chain._run

    def forgetful(blocks, seed, sweeps, order):
        return None if len(order) else run(blocks, seed, sweeps, order)

    monkeypatch.setattr(bounding_chain, "_run", forgetful)
    below, dice = tuple(order_of(5, FENCE)._below), Random(0)
    samples = [tuple(bounding_chain.perfect_extension(below, dice, 1)) for _ in range(3_000)]
    assert not looks_uniform(samples, extensions(5, FENCE))


def test_a_large_order_is_sampled_and_ranked():
    dice = Random(0)
    pairs = [tuple(sorted(dice.sample(range(70), 2), reverse=True)) for _ in range(150)]
    order = order_of(70, pairs)
    for ranking in (order.sample(), order.mean_ranking()):
        assert sorted(ranking) == list(range(70))
        assert all(ranking.index(better) < ranking.index(worse) for better, worse in pairs)


@pytest.mark.parametrize(("better", "worse"), [(3, [0]), (0, [-1]), (0, [3]), (0, 1), ("a", [])])
def test_an_unknown_element_is_refused(better, worse):
    with pytest.raises(InputError):
        order_of(3, []).add(better, worse)
