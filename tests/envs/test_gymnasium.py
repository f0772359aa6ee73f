"""The Gymnasium environment, under Gymnasium's own checks and wrappers."""

import copy
import itertools
import pickle

import gymnasium
import numpy as np
import pytest
from gymnasium.spaces import unflatten
from gymnasium.utils.env_checker import check_env

import arena
from arena import GAMES, Game, InputError
from tests.fixtures import mechanisms
from tests.helpers import cli
from tests.match.test_match import adversary

ID = "arena.envs:arena/Learner-v0"


@pytest.mark.parametrize("game", GAMES)
def test_check_env_passes(game):
    with gymnasium.make(ID, game=game, buyers=4) as env:
        check_env(env.unwrapped)


def action_for(outcome, env):
    """The action that predicts this outcome, as the manual describes it."""
    game = env.unwrapped.game
    rows = np.zeros(env.action_space.shape, int).reshape(game.buyers, -1)
    for buyer, items in outcome.items():
        if game.name.startswith("unit-demand"):
            rows[buyer] = 1 + items[0]
        else:
            rows[buyer, list(items) or 0] = 1
    return rows.ravel()


@pytest.mark.parametrize("name", GAMES)
def test_an_agent_that_reads_only_the_observations_scores_as_in_a_match(name):
    env = gymnasium.make(ID, game=name, buyers=4)
    game, total = env.unwrapped.game, 0
    learner = arena.make_learner("consistent", game)
    observation, info = env.reset(seed=5, options={"transcript": "t"})
    terminated = False
    while not terminated:
        seen = unflatten(env.unwrapped.observation_parts, observation)
        prices = np.rint(seen["prices"] * game.max_value).astype(int) if game.priced else None
        query = arena.Query(seen["buyers"].nonzero()[0], prices)
        action = action_for(learner.predict(query), env)
        assert all(mask[entry] for mask, entry in zip(info["action_mask"], action, strict=True))
        observation, reward, terminated, truncated, info = env.step(action)
        taken = unflatten(env.unwrapped.observation_parts, observation)["last_outcome"]
        outcome = {buyer: row.nonzero()[0] for buyer, row in enumerate(taken) if row.any()}
        learner.observe(query, outcome)
        total += reward
        assert not truncated and not info["blunder"]
    assert -total == info["mistakes"] == arena.play("consistent", "exam", game, 5).mistakes
    assert cli("verify t").code == 0


def test_the_memory_and_the_mask_follow_the_rounds():
    def script(match):
        for buyers, winner in (((0, 1), 1), ((1, 2), 2), ((0, 2), 2)):
            match.contradict(buyers, [{winner}])

    env = gymnasium.make(ID, buyers=3, adversary=adversary(script), rounds=2)
    _, info = env.reset()
    assert np.array(info["action_mask"]).tolist() == [[1, 1], [1, 1], [1, 0]]
    assert env.unwrapped.action_masks().tolist() == [True] * 5 + [False]
    assert env.action_space.sample(info["action_mask"])[2] == 0
    assert env.step([0, 1, 1])[1] == 0  # The entry of the absent buyer is ignored.
    observation, reward, terminated, truncated, info = env.step([0, 1, 1])
    seen = unflatten(env.unwrapped.observation_parts, observation)
    assert seen["won_over"].tolist() == [[0, 0, 0], [1, 0, 0], [0, 1, 0]]
    assert seen["ever_took"].ravel().tolist() == [0, 1, 1]
    assert (reward, terminated, truncated, info["blunder"]) == (-1, False, True, True)


@pytest.mark.parametrize(
    ("mode", "keywords"),
    [
        ("sync", {}),
        pytest.param("async", {"context": "spawn"}, marks=pytest.mark.slow),
    ],
)
def test_vector_environments_run_through_several_episodes(mode, keywords):
    envs = gymnasium.make_vec(ID, 2, mode, keywords, game="unit-demand-prices", buyers=2)
    try:
        envs.reset(seed=0)
        ends = sum(envs.step(envs.action_space.sample())[2] for _ in range(33))
    finally:
        envs.close()
    assert ends.tolist() == [3, 3]


def test_unseeded_episodes_differ_and_follow_from_the_first_seed():
    def openings(env):
        env.reset(seed=1)
        return [tuple(env.reset()[0]) for _ in range(4)]

    env = gymnasium.make(ID, game=Game("additive-prices", 5, 3, 1, 99)).unwrapped
    assert openings(env) == openings(pickle.loads(pickle.dumps(env)))
    assert len(set(openings(env))) == 4


def test_an_adversarys_fault_cuts_the_episode_short_with_a_warning():
    env = gymnasium.make(ID, adversary=adversary(lambda match: match.ask([0])))
    env.reset()
    with pytest.warns(RuntimeWarning, match="without revealing"):
        assert env.step(env.action_space.sample())[1:4] == (0, False, True)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"game": mechanisms.SecondPrice, "buyers": 3}, "cannot serve this game"),
        ({"game": "unit-demnd"}, "did you mean 'unit-demand'"),
        ({"game": Game("single-item", 3), "buyers": 4}, "has its sizes already"),
        ({"adversary": "hunt"}, "rehearses"),
        ({"rounds": 0}, "before its first round"),
    ],
)
def test_what_it_cannot_serve_is_refused_with_the_cause(keywords, cause):
    with pytest.raises(InputError, match=cause):
        gymnasium.make(ID, **keywords).reset()


@pytest.mark.parametrize("action", [[0, 1], [0, 2, 0], [0, 0.5, 0], "abc"])
def test_an_action_outside_the_space_is_refused_and_plays_no_round(action):
    env = gymnasium.make(ID, buyers=3).unwrapped
    env.reset()
    with pytest.raises(InputError, match="3 whole numbers from 0 to 1"):
        env.step(action)
    assert env.episode.rounds == 0


def test_a_render_mode_is_refused_as_stable_baselines_expects():
    with pytest.warns(UserWarning, match="render_mode"), pytest.raises(TypeError) as refusal:
        gymnasium.make(ID, render_mode="rgb_array")
    assert isinstance(refusal.value, InputError) and "no render mode" in str(refusal.value)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_of_a_running_environment_plays_on_by_itself(duplicate):
    env = gymnasium.make(ID, game="unit-demand", buyers=3)
    env.reset(seed=2)
    actions = [env.action_space.sample() for _ in range(15)]
    for action in actions[:6]:
        env.step(action)

    def the_rest(env):
        steps = [env.step(action) for action in actions[6:]]
        seen = [(step[0].tolist(), step[1:4], step[4]["mistakes"]) for step in steps]
        return seen, env.reset()[0].tolist()

    assert the_rest(duplicate(env)) == the_rest(env)


def test_an_episode_that_its_seed_does_not_bring_back_is_not_copied():
    runs = itertools.count()
    script = adversary(lambda match: match.contradict((next(runs), 5), [{5}]))
    env = gymnasium.make(ID, adversary=script)
    env.reset()
    with pytest.raises(TypeError, match="ignores its seed"):
        copy.deepcopy(env)
