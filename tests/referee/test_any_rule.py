"""The referee and the beliefs on rules that they know only by `preferences` and `choose`."""

import math
from collections import Counter
from functools import cache
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import arena
from arena import Game, Query, Referee, World
from arena.beliefs import AllWorlds, CountedWorlds, ExactPlay, Sampler
from arena.game.game import rule_of
from tests.fixtures.rules import Budget, EitherBundle, SecondBest, TopTwo
from tests.helpers import games, worlds


def answer(rule, game, order, wishes, query):
    """By the rule's own words, with nothing of arena's."""
    sold, taken = Counter(), {}
    for buyer in (buyer for buyer in order if buyer in query.buyers):
        gone = frozenset(item for item in sold if sold[item] == game.copies[item])
        if took := tuple(sorted(rule().choose(wishes[buyer], gone, query.prices))):
            taken[buyer] = took
        sold.update(took)
    return taken


@cache
def every_world(rule, game):
    wishes = product(list(rule().preferences(game)), repeat=game.buyers)
    return list(product(permutations(range(game.buyers)), wishes))


def queries(game):
    buyers = st.sets(st.integers(0, game.buyers - 1), min_size=1)
    price = st.integers(0, game.max_value or 0)
    prices = st.lists(price, min_size=game.items, max_size=game.items)
    return st.builds(Query, buyers, prices if game.priced else st.none())


TINY = [
    (TopTwo, 3, 3, None),
    (EitherBundle, 3, 2, None),
    (EitherBundle, 2, 3, None),
    (Budget, 3, 2, 2),
]


@pytest.mark.mostly_slow(quick=[0])
@pytest.mark.parametrize(("rule", "buyers", "items", "top"), TINY)
@given(data=st.data())
def test_the_referee_and_the_counts_agree_with_brute_force(rule, buyers, items, top, data):
    copies = data.draw(st.just(1) | st.lists(st.integers(1, 2), min_size=items, max_size=items))
    game = Game(rule, buyers, items, copies, top)
    everything = alive = every_world(rule, Game(rule, buyers, items, 1, top))
    referee, counted, listed, told = Referee(game), CountedWorlds(game), AllWorlds(game), []
    for _ in range(data.draw(st.integers(1, 10))):
        query = data.draw(queries(game))
        source = data.draw(st.sampled_from(alive) | st.sampled_from(everything))
        outcome = answer(rule, game, *source, query)
        left = [world for world in alive if answer(rule, game, *world, query) == outcome]
        assert referee.allows(query, outcome) == bool(left)
        if not left:
            with pytest.raises(arena.Inconsistent) as lie:
                referee.record(query, outcome)
            core = [[*told, (query, outcome)][number - 1] for number in lie.value.core]
            fits = [[answer(rule, game, *w, q) == o for q, o in core] for w in everything]
            assert not any(map(all, fits)) and str(lie.value)
            assert all(any(all(f[:at] + f[at + 1 :]) for f in fits) for at in range(len(core)))
            continue
        alive = left
        told.append((query, outcome))
        referee.record(query, outcome)
        counted.observe(query, outcome)
        listed.observe(query, outcome)
        assert (referee.witness().order, referee.witness().preferences) in alive
        assert counted.count() == len(listed) == len(alive)


def as_a_users_rule(game):
    own = rule_of(game)

    class Plain(arena.Rule):
        name, priced = "plain", game.priced

        def preferences(self, _):
            return own.preferences(game)

        def choose(self, preference, sold_out, prices):
            return own.choose(preference, sold_out, prices)

    return Game(Plain, game.buyers, game.items, game.copies, game.max_value)


@pytest.mark.mostly_slow(quick=[2])
@settings(max_examples=15)
@pytest.mark.parametrize("name", [name for name in arena.GAMES if name != "single-minded"])
@given(data=st.data())
def test_it_agrees_with_the_tuned_referee_on_every_round(name, data):
    game = data.draw(games(name, buyers=7, items=4 - 2 * name.endswith("prices")))
    tuned, generic = Referee(game), Referee(as_a_users_rule(game))
    few = data.draw(st.lists(worlds(game), min_size=2, max_size=3))
    for _ in range(30):
        query = data.draw(queries(game))
        for world in (*few, tuned.witness(), generic.witness()):
            outcome = game.outcome(world, query)
            assert generic.allows(query, outcome) == tuned.allows(query, outcome)
        outcomes = (game.outcome(world, query) for world in (*few, generic.witness()))
        outcome = next(outcome for outcome in outcomes if tuned.allows(query, outcome))
        tuned.record(query, outcome)
        generic.record(query, outcome)
        assert game.outcome(generic.witness(), query) == outcome


def test_the_exact_value_is_that_of_the_same_game_built_in():
    game = Game("additive", 3, 2)
    assert ExactPlay(as_a_users_rule(game)).value() == ExactPlay(game).value()


def test_the_sampler_is_uniform():
    game, rounds = Game(EitherBundle, 3, 2), [(Query([0, 1, 2]), {1: (0, 1)})]
    alive = [
        World(*world)
        for world in every_world(EitherBundle, game)
        if all(answer(EitherBundle, game, *world, query) == told for query, told in rounds)
    ]
    sampler = Sampler(game, np.random.default_rng(0), chains=3000)
    sampler.observe_all(rounds)
    for _ in range(4):
        sampler.mix()
    for part in (lambda world: world.order, lambda world: world.preferences[0]):
        seen, truth = Counter(map(part, sampler.worlds())), Counter(map(part, alive))
        assert seen.keys() == truth.keys()
        for key, count in truth.items():
            expected = 3000 * count / len(alive)
            assert abs(seen[key] - expected) < 4 * math.sqrt(expected)


def test_to_take_her_second_best_is_refused_in_a_large_game_with_a_counterexample():
    words = r"\(0, 1, 2\) takes \[1\] with \[\] sold out, but \[2\] with \[0\] sold out"
    with pytest.raises(arena.InputError, match=words):
        Game(SecondBest, 8, 3)


class RarelyOdd(arena.Rule):
    """Among too many choices to try them all, one breaks the property."""

    name = "rarely-odd"

    def preferences(self, game):
        return [(item,) for item in range(game.items)] + [(17, 29)]

    def choose(self, preference, sold_out, prices):
        wanted = () if preference == (4,) and sold_out == {17, 29} else preference
        return [item for item in wanted if item not in sold_out]


def test_nobody_is_called_a_liar_on_the_strength_of_a_rule_that_a_sample_cleared():
    game = Game(RarelyOdd, 2, 40)
    world = World([1, 0], [(17, 29), (4,)])

    class Honest(arena.Adversary):
        games = arena.ANY_GAME

        def play(self, match):
            for query in ([1], [0, 1]):
                match.ask(query)
                match.reveal(game.outcome(world, query))

    with pytest.raises(arena.InputError, match=r"\(4,\) takes \[4\] with \[\] sold out, but \[\]"):
        arena.play("guess", Honest, game)
    referee = Referee(game)
    referee.record([1], {1: [4]})
    with pytest.raises(arena.Inconsistent):
        referee.record([1], {1: [5]})


def test_too_many_preferences_are_refused_before_they_are_all_listed():
    assert Game(TopTwo, 2, 8).items == 8
    with pytest.raises(arena.InputError, match="over 100,000 preferences"):
        Game(TopTwo, 2, 30)
