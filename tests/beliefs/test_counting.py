import math
import random
from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import arena
from arena import Game, Outcome, Query
from arena.beliefs import CountedOrders, CountedWorlds, count_worlds, too_large_to_count
from arena.beliefs.counted import census
from arena.beliefs.counted.buyers import AnyChooser
from arena.beliefs.counted.census import majority_candidate
from arena.game.choices import choice_table
from tests import oracle
from tests.beliefs.uniformity import looks_uniform
from tests.helpers import games, worlds

SHOWN = [name for name in arena.GAMES if name != "single-minded"]


def some_query(game, rng):
    buyers = sorted(rng.sample(range(game.buyers), rng.randint(1, game.buyers)))
    prices = tuple(rng.randint(0, game.max_value) for _ in game.copies) if game.priced else None
    return tuple(buyers), prices


def split(game, alive, query):
    parts = {}
    for world in alive:
        parts.setdefault(oracle.answer(game, *world, *query), []).append(world)
    return parts


def tiny(data, name):
    buyers = 6 if name == "single-item" else 4
    game = data.draw(games(name, buyers=buyers, items=3, max_value=3, copies=2))
    assume(game.buyers > 1 and oracle.count_worlds(game) <= 6_000)
    return game, random.Random(data.draw(st.integers(0, 999)))


@pytest.mark.mostly_slow(quick=[1, 4])
@pytest.mark.parametrize("name", SHOWN)
@given(data=st.data())
def test_counts_and_majorities_equal_brute_force(name, data):
    game, rng = tiny(data, name)
    counted, alive = CountedWorlds(game), oracle.all_worlds(game)
    # The path that any rule can take, and in whole numbers.
    generic = census.Tally([AnyChooser.unknown(choice_table(game))] * game.buyers, object)
    ledgers = counted._census, census.Census(game, generic)
    for _ in range(6):
        asked = some_query(game, rng)
        query, parts = Query(*asked), split(game, alive, asked)
        majority = [dict(outcome) for outcome, part in parts.items() if 2 * len(part) > len(alive)]
        likeliest = counted.likeliest(query)
        assert tuple(likeliest.items()) in parts and majority in ([], [likeliest])
        outcome = rng.choice(sorted(parts))
        for ledger in ledgers:
            candidate = majority_candidate(game, ledger.tally.buyers, query, ledger.tally.dtype)
            assert majority in ([], [candidate])
            ledger.observe(query, Outcome(dict(outcome)))
        alive = parts[outcome]
        assert counted.count() == ledgers[1].tally.total == len(alive)
        world = counted.sample(np.random.default_rng(0))
        assert (world.order, world.preferences) in alive


@pytest.mark.mostly_slow(quick=[0, 2, 4])
@pytest.mark.parametrize("name", SHOWN)
@given(data=st.data())
def test_any_claimed_outcome_is_counted_rightly_be_it_impossible(name, data):
    game, rng = tiny(data, name)
    counted, rounds = CountedWorlds(game), []
    for _ in range(2):
        buyers, prices = some_query(game, rng)
        taken = ((b, sorted(rng.choices(range(game.items), k=rng.randint(0, 2)))) for b in buyers)
        outcome = tuple((buyer, tuple(items)) for buyer, items in taken if items)
        rounds.append((buyers, prices, outcome))
        counted.observe(Query(buyers, prices), dict(outcome))
        assert counted.count() == len(oracle.survivors(game, rounds))


def test_nothing_is_drawn_from_no_worlds():
    counted = CountedWorlds(Game("single-item", 2))
    counted.observe([0, 1], {0})
    counted.observe([0, 1], {1})
    for ask in (lambda: counted.sample(np.random.default_rng(0)), lambda: counted.likeliest([0])):
        with pytest.raises(arena.InputError, match="no world"):
            ask()


@pytest.mark.parametrize("name", ["single-minded", "single-minded-bundles"])
@given(data=st.data())
def test_orders_are_counted_under_what_is_presumed(name, data):
    game = data.draw(games(name, buyers=5, copies=1 if name == "single-minded" else 2))
    world, rng, buyers = data.draw(worlds(game)), random.Random(0), range(game.buyers)
    counted, alive = CountedOrders(game), [(order,) for order in permutations(buyers)]
    hidden = name == "single-minded"
    presumed = [{b + a * 10 if a < b else a + b * 10 for b in buyers if hidden} for a in buyers]
    model = Game(name, game.buyers) if hidden else game

    def parts(query):
        return split(model, [(order, presumed) for order, *_ in alive], query)

    for _ in range(10):
        query = some_query(game, rng)
        likeliest, before = tuple(counted.likeliest(query[0]).items()), parts(query)
        assert likeliest in before
        assert all(2 * len(before[other]) <= len(alive) for other in before.keys() - {likeliest})
        outcome = oracle.answer(game, world.order, world.preferences, *query)
        for winner, items in outcome:
            pairs = {min(winner, b) * 10 + max(winner, b) for b, _ in outcome if b != winner}
            presumed[winner] = presumed[winner] - pairs if hidden else items
        alive = parts(query)[outcome]
        counted.observe(query[0], oracle.as_move(game, outcome))
        assert counted.count() == len(alive) and world.order in [order for order, _ in alive]


@pytest.mark.mostly_slow(quick=[3])
@pytest.mark.parametrize(
    "game",
    [
        Game("unit-demand", 9, 6),
        Game("additive", 8, 70),
        Game("additive-prices", 5, 30, 1, 10**9),
        Game("single-item", 19),
    ],
    ids=str,
)
def test_counts_are_exact_far_past_what_floats_hold(game):
    counted = CountedWorlds(game)
    assert counted.count() == count_worlds(game) > 2**53
    if game.name == "single-item":
        counted.observe(range(7), {0})
        assert counted.count() * 7 == count_worlds(game)
    elif game.name == "unit-demand":
        counted.observe([0, 1], {0: [0], 1: [1]})
        # Both have their favourites, or one of them has her second choice behind the other.
        assert counted.count() * 36 * 5 == count_worlds(game) * 6
    else:
        prices = [7] * game.items if game.priced else None
        counted.observe(Query([0, 1], prices), {0: range(game.items)})
        high, low = (10**9 - 7, 8) if game.priced else (1, 1)
        pair = high**game.items * ((high + low) ** game.items + low**game.items)
        assert counted.count() * 2 * (high + low) ** (2 * game.items) == count_worlds(game) * pair


def test_the_majority_is_found_when_no_sample_proposes_it(monkeypatch):
    monkeypatch.setattr(census.Census, "_votes", lambda *_: Counter([Outcome({2: [0]})]))
    counted = CountedWorlds(Game("single-item", 5))
    counted.observe([0, 1, 3, 4], {0})
    assert counted.likeliest([0, 2]) == {0: [0]}


@pytest.mark.parametrize(
    ("game", "query", "outcome"),
    [
        (Game("unit-demand", 3, 2, opt_out=True), ((0, 1, 2), None), ((0, (0,)), (1, (1,)))),
        (Game("single-minded-bundles", 3, 2), ((0, 1), None), ((0, (0,)),)),
        (Game("additive", 3, 2), ((0, 1), None), ((0, (0, 1)),)),
        (Game("additive-prices", 2, 2, 1, 2), ((0, 1), (0, 1)), ((0, (0,)),)),
    ],
    ids=str,
)
def test_samples_are_uniform_and_a_biased_walk_is_caught(game, query, outcome):
    counted, rng = CountedWorlds(game), np.random.default_rng(0)
    counted.observe(Query(*query), dict(outcome))
    alive = oracle.survivors(game, [(*query, outcome)])

    def samples():
        return [(w.order, w.preferences) for w in (counted.sample(rng) for _ in range(3_000))]

    assert looks_uniform(samples(), alive)
    # A walk that asks only whether a set can be put first, and not in how many ways.
    counted._census.tally.exact_ways = np.sign(counted._census.tally.ways)
    assert not looks_uniform(samples(), alive)


def test_twenty_buyers_fit_and_what_does_not_is_refused_at_once():
    for name in ("single-minded-bundles", "additive", "unit-demand"):
        assert too_large_to_count(Game(name, 20, 6, 2)) is None
    for game, words in [
        (Game("single-item", 30), "-n [0-9]+ would fit"),
        (Game("unit-demand", 4, 12), "would fit"),
        (Game("unit-demand", 10_000, 2_000), "would fit"),
        (Game("unit-demand-prices", 8, 6, 1, 100), "would fit"),
        (Game("additive-prices", 16, 2_000, 1, 10**9), "would fit"),
        (Game("single-minded", 3), "shows the allocation"),
    ]:
        with pytest.raises(arena.InputError, match=words):
            CountedWorlds(game)
    for game in (Game("additive", 3, 2), Game("single-minded", 5, copies=2)):
        with pytest.raises(arena.InputError, match="orders"):
            CountedOrders(game)
    assert CountedOrders(Game("single-minded-bundles", 9, 2_000)).count() == math.factorial(9)
