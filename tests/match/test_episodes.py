"""Matches that the caller drives: as the learner in an Episode, as the adversary in open_match."""

import asyncio
import copy
import gc
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

import arena
from arena import Episode, Game, InputError, Outcome
from tests.fixtures import mechanisms
from tests.helpers import cli, is_gone, write
from tests.match.test_match import GAME, LowestWins, adversary, learner

EVERY_KIND = [
    Game("single-item", 5, copies=2),
    Game("single-minded", 5),
    Game("single-minded", 5, 3),
    Game("single-minded-bundles", 4, 3),
    Game("additive", 4, 3, 4),
    Game("unit-demand", 4, 3, opt_out=True),
    Game("additive-prices", 3, 2, 1, 5),
    Game("unit-demand-prices", 3, 2, 1, 5),
    Game(mechanisms.SecondPrice, 3),
]
every_kind = pytest.mark.parametrize("game", EVERY_KIND, ids=str)

CHILD = """
import os, pathlib, arena
class Foe(arena.Adversary):
    def play(self, match):
        pathlib.Path("pid").write_text(str(os.getpid()))
        while True:
            match.contradict((0, 1), [{0}])
class Pupil(arena.Learner):
    def predict(self, query):
        pathlib.Path("pid").write_text(str(os.getpid()))
        return {0}
"""


def lowest(episode):
    return episode.step({episode.query.buyers[0]})


def rounds_in(transcript):
    return Path(transcript).read_text("utf-8").splitlines()[1:-1]


@every_kind
@pytest.mark.parametrize("opponent", ["exam", "random"])
def test_an_episode_is_the_match_that_play_gives(game, opponent):
    played = arena.play("consistent", opponent, game, 3, 30, transcript="played")
    pupil = arena.make_learner("consistent", game)
    with Episode(game, opponent, 3, 30, "stepped") as episode:
        while not episode.done:
            step = episode.step(pupil.predict(episode.query))
            pupil.observe(step.query, step.outcome)
            assert step.round == episode.rounds and step.blunder is False
    assert episode.result.to_json() == played.to_json() | {"learner": "caller"}
    assert rounds_in("stepped") == rounds_in("played")


@every_kind
def test_a_malformed_prediction_is_a_mistake_and_a_blunder_and_the_episode_goes_on(game):
    nonsense = [None, "words", {99: [0]}, 7, {0: [-1]}]
    with Episode(game, transcript="t") as episode:
        while not episode.done:
            step = episode.step(nonsense[episode.rounds % len(nonsense)])
            assert step.invalid and step.prediction is None and step.mistake and step.blunder
    assert episode.result.verdict == "ok"
    assert episode.mistakes == episode.blunders == episode.rounds == episode.round_limit
    if game.name in arena.GAMES:
        assert f"{episode.rounds} mistakes" in cli("verify t").out
        replayed = cli("replay t --knowledge --json").json["knowledge"]
        assert all(each["blunder"] for each in replayed)


def test_a_wrong_signal_is_a_mistake():
    game = Game(mechanisms.SecondPrice, 2)
    with Episode(game, "random", world=[2, 3]) as episode:
        while len(episode.query.buyers) < 2:
            lowest(episode)
        step = episode.step(Outcome({1: [0]}, signal=[1]))
    assert (step.outcome, step.mistake, step.blunder) == (Outcome({1: [0]}, [2]), True, False)


def test_leaving_early_is_nobodys_fault():
    with Episode(GAME, "merge-sort", transcript="t") as episode:
        lowest(episode)
        assert episode.result is None
    result = episode.result
    assert (result.verdict, result.ended_by, result.rounds) == ("ok", "learner", 1)
    assert episode.done and episode.query is None and cli("verify t").code == 0
    with pytest.raises(InputError, match="episode is done"):
        episode.step({0})


@pytest.mark.parametrize(
    "script",
    [lambda match: [match.ask((0, 1)), 1 / 0], lambda match: match.contradict((0, 1), [{0, 1}])],
    ids=["crash", "lie"],
)
def test_an_adversarys_fault_ends_the_episode_and_is_no_mistake(script):
    episode = Episode(GAME, adversary(script))
    step = episode.step(())
    assert (step.outcome, step.mistake, step.blunder, episode.blunders) == (None, False, False, 0)
    assert episode.done and episode.result.verdict == "adversary-fault"


def test_ctrl_c_in_the_adversary_reaches_the_caller():
    def script(match):
        match.contradict((0, 1), [{0}])
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), Episode(GAME, adversary(script)) as episode:
        lowest(episode)
    assert episode.done and episode.result is None


def test_an_adversary_that_rehearses_is_refused():
    with pytest.raises(InputError, match="hunt rehearses against copies of the learner"):
        Episode(GAME, "hunt")


def opened(role):
    write("child.py", CHILD)
    if role == "learner":
        return Episode(GAME, "child.py:Foe", transcript="t")
    match = arena.open_match("child.py:Pupil", GAME, transcript="t")
    match.ask((0, 1))
    return match


@pytest.mark.mostly_slow(quick=[1, 4, 7])
@pytest.mark.parametrize("role", ["learner", "adversary"])
@pytest.mark.parametrize("way_out", ["return", "drop", "elsewhere", ValueError, KeyboardInterrupt])
def test_no_way_out_leaves_a_process_a_thread_or_an_open_file(role, way_out):
    threads = threading.active_count()
    match = opened(role)
    child = Path("pid").read_text("utf-8")
    assert not is_gone(child)
    if way_out == "drop":
        del match
        gc.collect()
    elif way_out == "elsewhere":
        with ThreadPoolExecutor(1) as pool:
            pool.submit(match.close).result()
        assert match.result.verdict == "ok"
    elif way_out == "return":
        match.close()
    else:
        with pytest.raises(way_out), match:
            raise way_out
    assert is_gone(child) and threading.active_count() <= threads
    assert os.path.realpath("t") not in [file.path for file in psutil.Process().open_files()]


def test_many_episodes_take_turns_under_asyncio():
    async def played(seed, pause):
        with Episode(GAME, seed=seed) as episode:
            while not episode.done:
                if pause:
                    await asyncio.sleep(0)
                lowest(episode)
        return episode.result, episode.blunders

    async def all_of_them(pause):
        return await asyncio.gather(*(played(seed, pause) for seed in range(20)))

    assert asyncio.run(all_of_them(pause=True)) == asyncio.run(all_of_them(pause=False))


def test_an_episode_can_be_played_inside_another():
    inner = Episode(GAME, "merge-sort")
    outer = Episode(GAME, adversary(lambda match: [lowest(inner), match.contradict([0], [{0}])]))
    lowest(outer)
    lowest(inner)
    assert (outer.result.verdict, outer.rounds, inner.rounds) == ("ok", 1, 2)


def test_an_episode_stays_in_its_thread_and_cannot_be_copied():
    with Episode(GAME) as episode, ThreadPoolExecutor(1) as pool:
        with pytest.raises(InputError, match="thread that opened it"):
            pool.submit(lowest, episode).result()
        with pytest.raises(TypeError, match="same seed"):
            copy.deepcopy(episode)
        assert lowest(episode).round == 1
        assert pool.submit(lambda: lowest(Episode(GAME))).result().round == 1


@every_kind
def test_an_open_match_is_the_match_that_play_gives(game):
    def script(match):
        arena.make_adversary("exam", game, 5).play(match)

    played = arena.play("guess", adversary(script, games=arena.ANY_GAME), game, 2)
    with arena.open_match("guess", game, 2) as match:
        script(match)
        assert not match.done and match.result is None
    assert match.result.to_json() == played.to_json() | {"adversary": "caller"}


@pytest.mark.parametrize(
    ("pupil", "verdict", "rounds"),
    [
        (LowestWins, "ok", 3),
        (learner(observe=lambda *_: 1 / 0), "learner-fault", 1),
        (learner(__init__=lambda *_: 1 / 0), "learner-fault", 0),
    ],
)
def test_the_end_of_an_open_match_leaves_its_block_quietly(pupil, verdict, rounds):
    with arena.open_match(pupil, GAME, rounds=3) as match:
        while True:
            match.contradict((0, 1), [{1}])
    assert (match.done, match.result.verdict, match.rounds) == (True, verdict, rounds)
    with pytest.raises(arena.MatchOver, match=r"limit of 3 rounds|ZeroDivisionError"):
        match.ask((0, 1))


def test_the_callers_lie_is_raised_and_is_the_result():
    with pytest.raises(arena.Inconsistent), arena.open_match("levels", GAME) as match:
        for winner in (0, 1):
            match.contradict((0, 1), [{winner}])
    assert (match.result.verdict, match.result.core) == ("adversary-fault", (1, 2))


def test_an_open_match_raises_what_is_no_players_fault():
    def starved(self, query):
        raise KeyboardInterrupt

    match = arena.open_match(learner(predict=starved), GAME)
    with pytest.raises(KeyboardInterrupt):
        match.ask((0, 1))
    assert match.done and match.result is None


def test_the_caller_may_rehearse_and_may_leave_in_mid_round():
    with arena.open_match(LowestWins, GAME) as match:
        assert match.rehearse().peek([(1, 2)]) == [{1}]
        match.ask((0, 1))
    result = match.result
    assert (result.verdict, result.rounds, result.rehearsal_predictions) == ("ok", 0, 1)


def test_a_built_in_player_is_made_by_name_with_its_options():
    class Wrapper(arena.Learner):
        def __init__(self, game, rng):
            self.inner = arena.make_learner("guess", game, rng)

        def predict(self, query):
            return self.inner.predict(query)

    assert arena.play(Wrapper, "exam", GAME).curve == arena.play("guess", "exam", GAME).curve
    world = arena.World([2, 0, 3, 1], [[0]] * 4)
    with arena.open_match("levels", GAME, rounds=200) as match:
        arena.make_adversary("random", GAME, world=world).play(match)
    assert match.result.world == world
    with pytest.raises(InputError, match="effort must be"):
        arena.make_adversary("hunt", GAME, effort=-1)
    with pytest.raises(InputError, match="did you mean 'levels'"):
        arena.make_learner("level", GAME)
    with pytest.raises(InputError, match="does not play additive"):
        arena.make_learner("levels", Game("additive", 2, 2))
