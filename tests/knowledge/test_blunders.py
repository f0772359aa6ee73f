"""A blunder is a prediction that no world allowed. These tests try every world to check that."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import arena
from arena import GAMES, Game
from tests import oracle
from tests.helpers import cli, games, scripted, worlds, write_transcript


def any_prediction(game, query):
    """Something that a world could answer before any round, or anything well formed at all."""
    items = st.lists(st.integers(0, (game.items or 1) - 1), min_size=1, max_size=2, unique=True)
    wild = st.dictionaries(st.sampled_from(query.buyers), items)
    answers = sorted(oracle.parts(game, query.buyers, query.prices))
    return st.sampled_from(answers).map(lambda each: oracle.as_move(game, each)) | wild


@pytest.mark.mostly_slow(quick=[3])
@pytest.mark.parametrize("name", GAMES)
@given(data=st.data())
def test_an_episode_and_its_replay_find_the_blunders_that_brute_force_does(name, data):
    game = data.draw(games(name, buyers=3, items=2, max_value=1, copies=2))
    world = data.draw(worlds(game))
    asked = data.draw(st.lists(st.sampled_from(oracle.queries(game)), min_size=1, max_size=6))
    adversary = scripted(world, [arena.Query(*query) for query in asked])
    history, expected = [], []
    with arena.Episode(game, adversary, transcript="t.jsonl") as episode:
        for buyers, prices in asked:
            step = episode.step(data.draw(any_prediction(game, episode.query)))
            possible = {
                oracle.answer(game, *each, buyers, prices)
                for each in oracle.survivors(game, history)
            }
            expected.append(tuple(step.prediction.items()) not in possible)
            assert step.blunder is expected[-1]
            history.append((buyers, prices, tuple(step.outcome.items())))
    assert episode.blunders == sum(expected)
    replayed = cli("replay t.jsonl --knowledge --json").json["knowledge"]
    assert [each["blunder"] for each in replayed] == expected


def test_replay_marks_blunders_and_says_nothing_of_a_round_without_a_prediction():
    rounds = [
        {"buyers": [0, 1], "prediction": [0], "outcome": [1]},
        {"buyers": [1, 2], "outcome": [2]},
        {"buyers": [0, 2], "prediction": [0], "outcome": [2]},
    ]
    write_transcript("t", Game("single-item", 3), rounds)
    known = cli("replay t --knowledge --json").json["knowledge"]
    assert [each["blunder"] for each in known] == [False, None, True]
    lines = cli("replay t --knowledge").out.splitlines()[1:4]
    assert ["[BLUNDER]" in line for line in lines] == [False, False, True]
