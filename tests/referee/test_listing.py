"""The referee that lists worlds: for mechanisms, and for small rules that peeling cannot judge."""

import random
from collections import Counter
from functools import cache
from itertools import count, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import arena
from arena import Game, Inconsistent, Mechanism, Outcome, Query, Referee
from arena.beliefs import AllWorlds, ExactPlay, Sampler, count_worlds
from arena.game import answers
from arena.referee.ledger import Ledger
from tests import oracle
from tests.fixtures.mechanisms import (
    DeferredAcceptance,
    Demand,
    SecondPrice,
    SoldOnly,
    WinnersOnly,
)
from tests.fixtures.rules import SecondBest
from tests.referee.test_any_rule import answer, every_world
from tests.referee.test_referee import is_minimal_core, random_outcome

BUILT_IN = [
    Game("single-item", 4, copies=2),
    Game("single-minded", 3),
    Game("single-minded", 3, 2),
    Game("single-minded-bundles", 3, 2),
    Game("additive", 3, 2, (2, 1)),
    Game("unit-demand", 3, 3),
    Game("unit-demand", 3, 2, opt_out=True),
    Game("additive-prices", 3, 1, 1, 3),
    Game("unit-demand-prices", 2, 2, 1, 2),
]


@cache
def as_a_mechanism(built_in):
    """The same game, written with the brute-force oracle and nothing of arena's."""

    class Rewritten(Mechanism):
        name, priced = "rewritten", built_in.priced

        def worlds(self, game):
            return oracle.all_worlds(built_in)

        def outcome(self, game, world, query):
            shown = oracle.answer(built_in, *world, query.buyers, query.prices)
            return oracle.as_move(built_in, shown)

    return Game(Rewritten, built_in.buyers, built_in.items, max_value=built_in.max_value)


@pytest.mark.mostly_slow(quick=[3])
@pytest.mark.parametrize("game", BUILT_IN, ids=str)
@given(seed=st.integers(0, 2**32))
def test_a_built_in_game_as_a_mechanism_gets_the_verdicts_of_its_tuned_referee(game, seed):
    rng, tuned, listing = random.Random(seed), Referee(game), Referee(as_a_mechanism(game))
    alive, accepted = oracle.all_worlds(game), []
    for buyers, prices in rng.choices(oracle.queries(game), k=10):
        round_ = buyers, prices, random_outcome(game, buyers, prices, alive, rng)
        move = Query(buyers, prices), oracle.as_move(game, round_[2])
        assert listing.allows(*move) == tuned.allows(*move)
        if tuned.allows(*move):
            assert (listing.another_outcome(*move) is None) == (
                tuned.another_outcome(*move) is None
            )
            tuned.record(*move)
            listing.record(*move)
            accepted.append(round_)
            alive = oracle.survivors(game, accepted)
            assert listing.witness() in alive
            continue
        with pytest.raises(Inconsistent) as lie:
            listing.record(*move)
        assert lie.value.round == len(accepted) + 1 and f"round {lie.value.round}" in str(lie.value)
        assert is_minimal_core(game, [[*accepted, round_][n - 1] for n in lie.value.core])


@pytest.mark.parametrize("game", BUILT_IN, ids=str)
def test_a_built_in_game_as_a_mechanism_has_the_same_worlds_and_value(game):
    own, rewritten = ExactPlay(game), ExactPlay(as_a_mechanism(game))
    assert (rewritten.value(), rewritten.behaviours) == (own.value(), own.behaviours)
    assert len(set(game.worlds())) == count_worlds(game) == count_worlds(as_a_mechanism(game))
    assert sorted((q.buyers, q.prices) for q in game.queries()) == sorted(oracle.queries(game))


def brute_force_value(game):
    columns = [[game.outcome(world, query) for world in game.worlds()] for query in game.queries()]

    @cache
    def value(alive):
        best = 0
        for column in columns:
            parts = [tuple(w for w in alive if column[w] == o) for o in {column[w] for w in alive}]
            if len(parts) > 1:
                best = max(best, 1 + sorted(map(value, parts))[-2])
        return best

    return value(tuple(range(len(columns[0]))))


@given(seed=st.integers(0, 2**32))
def test_the_value_of_a_mechanism_that_treats_its_buyers_unequally(seed):
    rng = random.Random(seed)
    table = {key: rng.choice(key[1]) for key in product(range(14), oracle.subsets(range(3), 1))}

    class Arbitrary(Mechanism):
        name = "arbitrary"

        def worlds(self, game):
            return [(number,) for number in range(14)]

        def outcome(self, game, world, query):
            return {table[world[0], query.buyers]}

    game = Game(Arbitrary, 3)
    assert ExactPlay(game).value() == brute_force_value(game)


@pytest.mark.mostly_slow(quick=[0, 3, 6])
@pytest.mark.parametrize(
    ("mechanism", "buyers", "items", "worlds", "behaviours", "value"),
    [
        (SecondPrice, 3, None, 64, 37, 2),
        (SecondPrice, 4, None, 256, 175, 4),
        (WinnersOnly, 3, 2, 48, 3, 1),
        (WinnersOnly, 4, 2, 384, 12, 2),
        (SoldOnly, 3, 2, 48, 8, 3),
        (SoldOnly, 3, 3, 1_296, 66, 5),
        (DeferredAcceptance, 3, 2, 288, 72, 5),
        pytest.param(DeferredAcceptance, 3, 3, 46_656, 294, 6, marks=pytest.mark.slow),
    ],
)
def test_exact_values(mechanism, buyers, items, worlds, behaviours, value):
    game = Game(mechanism, buyers, items)
    position = ExactPlay(game)
    assert (count_worlds(game), position.behaviours) == (worlds, behaviours)
    assert position.value() == value


@given(seed=st.integers(0, 2**32))
def test_a_rule_that_peeling_cannot_judge_agrees_with_brute_force(seed):
    game, rng = Game(SecondBest, 2, 3), random.Random(seed)
    everything = alive = every_world(SecondBest, game)
    referee, listed = Referee(game), AllWorlds(game)
    assert game.abilities == {"order"}
    for query in rng.choices(list(game.queries()), k=6):
        outcome = answer(SecondBest, game, *rng.choice(rng.choice([alive, everything])), query)
        left = [world for world in alive if answer(SecondBest, game, *world, query) == outcome]
        assert referee.allows(query, outcome) == bool(left)
        if left:
            alive = left
            referee.record(query, outcome)
            listed.observe(query, outcome)
            assert (referee.witness().order, referee.witness().preferences) in alive
            assert len(listed) == len(alive)


@given(seed=st.integers(0, 2**32))
def test_rollbacks_and_a_forgetful_table_change_no_verdict(seed):
    game, rng = Game(Demand, 3, max_value=3), random.Random(seed)
    worlds, queries = list(game.worlds()), list(game.queries())
    ledger, history, alive = Ledger(game), [], worlds
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(answers, "MAX_ANSWER_BYTES", 5_000)
        for _ in range(25):
            if history and rng.random() < 0.2:
                del history[rng.randrange(len(history)) + 1 :]
                checkpoint, alive = history.pop()
                ledger.rollback(checkpoint)
            query = rng.choice(queries)
            outcome = game.outcome(rng.choice(worlds), query)
            left = [world for world in alive if game.outcome(world, query) == outcome]
            history.append((ledger.checkpoint(), alive))
            assert ledger.accepts(query, outcome) == bool(left)
            alive = left or alive
            assert ledger.witness() in alive


def test_the_sample_is_uniform_over_the_worlds_that_are_left():
    game, shown = Game(SecondPrice, 3), Outcome({1: [0]}, signal=[1])
    alive = [world for world in game.worlds() if game.outcome(world, [0, 1]) == shown]
    sampler, seen = Sampler(game, np.random.default_rng(0), chains=3), Counter()
    sampler.observe([0, 1], shown)
    for _ in range(800):
        sampler.mix()
        seen.update(sampler.worlds())
    assert sorted(seen) == alive and len(alive) == 8
    assert all(abs(times - 300) < 60 for times in seen.values())


def test_a_million_worlds_are_asked_only_as_needed():
    calls = count()

    class Counted(SecondPrice):
        def outcome(self, game, world, query):
            next(calls)
            return super().outcome(game, world, query)

    game = Game(Counted, 10)
    referee = Referee(game)
    assert count_worlds(game) == 1_048_576 and next(calls) == 0
    referee.record([8, 9], Outcome({9: [0]}, signal=[1]))
    referee.record([7, 9], Outcome({7: [0]}, signal=[2]))
    assert referee.witness() == (0, 0, 0, 0, 0, 0, 0, 2, 1, 2)
    assert next(calls) < 500


def test_too_many_worlds_are_refused_without_asking_any():
    class Endless(Mechanism):
        name = "endless"

        def worlds(self, game):
            return zip(count())

        def outcome(self, game, world, query):
            raise AssertionError

    with pytest.raises(arena.InputError, match="over 1,200,000 worlds"):
        Game(Endless, 2)


def test_a_size_whose_first_world_would_fill_the_memory_is_refused():
    class Guarded(DeferredAcceptance):
        def worlds(self, game):
            if game.buyers > 4:
                pytest.fail("at 14 buyers, `product` would list 87 billion orders")
            return super().worlds(game)

    with pytest.raises(arena.InputError, match="even deferred-acceptance, 4 buyers, 4 items"):
        Game(Guarded, 14, 6)


def test_a_mechanism_need_not_work_at_sizes_below_the_one_asked_for():
    class OnlyLarge(SecondPrice):
        def worlds(self, game):
            return [(0,) * 29 + (value // (game.buyers == 30),) for value in range(3)]

    assert count_worlds(Game(OnlyLarge, 30)) == 3
