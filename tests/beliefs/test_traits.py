"""The sampler's prior for conflicts that come in groups."""

import math
import random
from collections import Counter
from functools import cache
from itertools import combinations

import numpy as np
import pytest

import arena
from arena import Game, InputError, Query, World
from arena.beliefs import Sampler
from tests import oracle

FOUR = Game("single-minded", 4)
PAIRS = list(combinations(range(4), 2))


@cache
def beta(a, b):
    return math.gamma(a) * math.gamma(b) / math.gamma(a + b)


@cache
def ways_to_share(traits):
    """How many ways four buyers can hold traits, by who shares any and by how many are held."""
    if not traits:
        return {(frozenset(), 0): 1}
    ways = Counter()
    for (alike, held), count in ways_to_share(traits - 1).items():
        for holders in oracle.subsets(range(4)):
            ways[alike.union(combinations(holders, 2)), held + len(holders)] += count
    return ways


@cache
def sharing_weights(traits):
    """The weight of each set of pairs that share a trait of one family."""
    weights = Counter()
    for (alike, held), count in ways_to_share(traits).items():
        weights[alike] += count * beta(1 + held, 4 + 4 * traits - held)
    return weights


@cache
def stated_prior(traits, conflicts):
    """The weight that the documentation gives a graph, with the rates integrated out."""

    def chance(pairs, yes, no):
        return beta(yes + len(pairs & conflicts), no + len(pairs - conflicts))

    return sum(
        goods_weight
        * teams_weight
        * chance(allies, 0.25, 1)
        * chance(rivals - allies, 1, 0.25)
        * chance(set(PAIRS) - rivals - allies, 1, 1)
        for rivals, goods_weight in sharing_weights(traits).items()
        for allies, teams_weight in sharing_weights(traits).items()
    )


def conflicts_among(buyers, wishes):
    return frozenset((a, b) for a, b in PAIRS if set(wishes[buyers[a]]) & set(wishes[buyers[b]]))


@pytest.mark.mostly_slow(quick=[1])
@pytest.mark.parametrize(
    ("traits", "seen", "buyers"),
    [
        (1, 0, (0, 1, 2, 3)),
        (2, 3, (0, 1, 2, 3)),
        (8, 0, (0, 1, 2, 3)),
        (8, 2, (0, 1, 2, 3)),
        (3, 2, (0, 31, 32, 33)),  # those who never come change nothing; these span two words
    ],
)
def test_frequencies_match_the_stated_prior(traits, seen, buyers):
    rng, chains = random.Random(traits), 8_192 if buyers[-1] == 3 else 2_048
    game = Game("single-minded", buyers[-1] + 1)
    sampler = Sampler(game, np.random.default_rng(0), chains, traits=traits)
    truth = rng.choice(oracle.all_worlds(FOUR))
    queries = rng.sample([query for query in oracle.queries(FOUR) if len(query[0]) > 2], seen)
    rounds = [(*query, oracle.answer(FOUR, *truth, *query)) for query in queries]
    for present, _, outcome in rounds:
        sampler.observe([buyers[b] for b in present], [buyers[b] for b, _ in outcome])
    for _ in range(4):
        sampler.mix()
    exact = Counter()
    for _, wishes in oracle.survivors(FOUR, rounds):
        graph = conflicts_among(range(4), wishes)
        exact[graph] += stated_prior(traits, graph)
    sampled = Counter(conflicts_among(buyers, world.preferences) for world in sampler.worlds())
    assert sampled.keys() <= exact.keys()
    for graph, weight in exact.items():
        share = weight / exact.total()
        error = math.sqrt(share * (1 - share) / chains)
        assert sampled[graph] / chains == pytest.approx(share, abs=4.5 * error)


@pytest.mark.parametrize(("buyers", "traits"), [(1, 1), (2, 32), (32, 32), (65, 10)])
def test_every_sampled_world_explains_every_round(buyers, traits):
    game, rng = Game("single-minded", buyers), random.Random(0)
    world = World(range(buyers), [rng.sample(range(12), 2) for _ in range(buyers)])
    sampler = Sampler(game, np.random.default_rng(0), 8, traits=traits)
    queries = [Query(rng.sample(range(buyers), rng.randint(1, buyers))) for _ in range(12)]
    for query in queries:
        sampler.observe(query, game.outcome(world, query))
    assert all(sampler.votes(query) == {game.outcome(world, query): 8} for query in queries)


@pytest.mark.mostly_slow(quick=[1])
@pytest.mark.parametrize("teams", [False, True], ids=["four goods", "three teams"])
def test_traits_save_mistakes_where_conflicts_come_in_groups(teams):
    game, pairs = Game("single-minded", 20), combinations(range(20), 2)
    edges = [(a, b) for a, b in pairs if ((a - b) % 3 != 0 if teams else (a - b) % 4 == 0)]
    world = World(range(20), [[i for i, edge in enumerate(edges) if b in edge] for b in range(20)])
    grouped, plain = (
        sum(
            arena.play(learner, "random", game, seed, 150, world=world).mistakes
            for seed in range(3)
        )
        for learner in ("posterior", "posterior,traits=0")
    )
    assert grouped < 0.9 * plain


@pytest.mark.parametrize(
    ("options", "words"),
    [({"traits": 33}, "traits must be from 0 to 32"), ({"traits": 2, "density": 0.5}, "not both")],
)
def test_bad_traits_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        Sampler(FOUR, np.random.default_rng(0), **options)
