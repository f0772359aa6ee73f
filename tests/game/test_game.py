import copy
import itertools
import pickle

import numpy as np
import pytest

from arena import Game, InputError, Outcome, Query, Referee, World
from arena.game.game import rule_of
from arena.support.text import printable
from tests import oracle
from tests.referee.test_referee import TINY


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("single-itme", 3), "did you mean 'single-item'"),
        (("single-item", 0), "from 1 to 10,000"),
        (("single-item", 10**12), "from 1 to 10,000"),
        (("single-item", 2.0), "whole number"),
        (("single-item", True), "whole number"),
        (("single-item", 3, 2), "exactly one item"),
        (("additive", 3), "needs a number of items"),
        (("additive", 3, 10**12), "from 1 to 2,000"),
        (("additive", 3, 2, (1, 2, 3)), "3 numbers for 2 items"),
        (("additive", 3, 2, 0), "copies must be from 1"),
        (("additive", 3, 2, 1, 5), "no prices"),
        (("additive", 3, 2, 1, None, True), "no opt-out"),
        (("additive-prices", 3, 2), "needs a max_value"),
        (("additive-prices", 3, 2, 1, -1), "from 0"),
    ],
)
def test_impossible_games_are_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        Game(*arguments)


@pytest.mark.parametrize("game", TINY, ids=str)
def test_games_survive_json_and_know_their_preferences(game):
    assert Game.from_json(game.to_json()) == game
    if game.items:
        rule = rule_of(game)
        assert sorted(rule.preferences(game)) == sorted(oracle.preferences(game))
        assert rule.count_preferences(game) == len(oracle.preferences(game))
        assert game.random_preference(np.random.default_rng(1)) in oracle.preferences(game)


@pytest.mark.parametrize(
    ("value", "field"),
    [
        (Game("additive", 2, 2), "buyers"),
        (Query([1, 0], [3]), "buyers"),
        (Outcome({0: [1]}), "winners"),
        (World([1, 0], [[0], [0]]), "order"),
    ],
)
def test_values_are_immutable_hashable_and_picklable(value, field):
    with pytest.raises(AttributeError):
        setattr(value, field, ())
    assert {pickle.loads(pickle.dumps(value)), copy.deepcopy(value)} == {value}


def test_an_outcome_does_not_betray_the_order_of_service():
    game, seen = Game("single-item", 33, copies=4), set()
    for front in itertools.permutations((0, 8, 16, 32)):  # these collide in a small set
        order = [*front, *(buyer for buyer in range(33) if buyer not in front)]
        outcome = game.outcome(World(order, [[0]] * 33), range(33))
        seen.add((tuple(outcome.winners), tuple(outcome), repr(outcome), pickle.dumps(outcome)))
    assert len(seen) == 1


def test_an_outcome_equals_the_plain_forms_of_itself():
    outcome = Outcome({0: [1], 2: [0]})
    assert all(outcome == plain for plain in ({0, 2}, [2, 0], {2: (0,), 0: {1}, 1: []}))
    assert all(outcome != plain for plain in ({0}, {0: [1]}, {"0": 1}, None))


def test_numpy_integers_are_integers():
    query = Query(np.array([2, 0]), np.array([1], dtype=np.uint8))
    outcome = Outcome({np.int64(2): np.array([0])})
    assert (query.buyers, query.prices, outcome[2], outcome[0]) == ((0, 2), (1,), (0,), ())
    assert {type(n) for n in (*query.buyers, *query.prices, *outcome, *outcome[2])} == {int}


@pytest.mark.parametrize(
    "outcome",
    [
        *(None, 0, "0", [0], {2: [0]}, {2: []}, {0: [2]}, {0: [-1]}, {0: 0}, {0: "0"}),
        *({"0": [0]}, {True: [0]}, {0: [0.0]}, {0: None}, {0: np.array(0)}, itertools.count()),
    ],
)
def test_malformed_outcomes_are_refused(outcome):
    with pytest.raises(InputError):
        Referee(Game("additive", 3, 2)).record((0, 1), outcome)


@pytest.mark.parametrize(
    ("buyers", "prices"),
    [
        *(([], [0, 0]), ([3], [0, 0]), ([-1], [0, 0]), ([0, 0], [0, 0]), (0, [0, 0])),
        *(([0], None), ([0], [0]), ([0], [0, 6]), ([0], [0, -1]), ([0], {0, 1}), ([0], [0, 0.5])),
    ],
)
def test_malformed_queries_are_refused(buyers, prices):
    with pytest.raises(InputError):
        Referee(Game("additive-prices", 3, 2, max_value=5)).record(Query(buyers, prices), {})


def test_text_is_printed_without_what_a_terminal_acts_on():
    assert printable("Zoë\x1b[31m\n\x9b\u202e") == r"Zoë\x1b[31m\n\x9b\u202e"


@pytest.mark.parametrize("winners", [{True}, {1.0}, {1, 3}, {"1"}])
def test_a_set_of_winners_holds_only_whole_numbers_from_the_query(winners):
    with pytest.raises(InputError):
        Referee(Game("single-item", 4)).record([0, 1], winners)
