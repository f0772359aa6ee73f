"""`exam` rewards memory, and rewards reasoning more."""

from itertools import pairwise
from statistics import mean

import pytest
from hypothesis import given
from hypothesis import strategies as st

import arena
from arena import GAMES, Episode, Game
from tests.helpers import games
from tests.match.test_episodes import EVERY_KIND, every_kind
from tests.players.shortcuts import UNKNOWN_TO_EXAM, Rote, examined_game, marks

FIXED = "exam,fixed=true"


@every_kind
def test_reasoning_beats_remembering_and_that_beats_guessing(game):
    totals = [
        sum(arena.play(learner, "exam", game, seed).score for seed in range(5))
        for learner in ("consistent", Rote, "guess")
    ]
    assert all(better < worse for better, worse in pairwise(totals))


@pytest.mark.parametrize("name", GAMES)
@given(data=st.data(), seed=st.integers(0, 99), exam=st.sampled_from(["exam", FIXED]))
def test_its_length_and_its_floor_hold_at_any_small_size(name, data, seed, exam):
    game = data.draw(games(name))
    result = arena.play("consistent", exam, game, seed)
    assert (result.verdict, result.ended_by) == ("ok", "adversary")
    assert result.rounds == 5 * game.buyers


@pytest.mark.parametrize(
    ("game", "forces"),
    [
        (Game("single-item", 6), 5),
        (Game("single-minded", 6), 5),
        (Game("unit-demand", 6, 3), 6),
        (Game("single-item", 6, copies=2), None),
        (Game("additive-prices", 6, 3, 1, 0), None),
    ],
    ids=str,
)
def test_it_promises_a_mistake_for_each_newcomer(game, forces):
    assert arena.play("guess", "exam", game).forces == forces


@pytest.mark.parametrize("name", ["consistent", "halving"])
@pytest.mark.parametrize("game", [*EVERY_KIND[:2], *EVERY_KIND[3:]], ids=str)
def test_sound_learners_never_blunder_and_err_on_just_the_open_rounds(name, game):
    learner, referee = arena.make_learner(name, game), arena.Referee(game)
    with Episode(game, seed=1) as episode:
        while not episode.done:
            step = episode.step(learner.predict(episode.query))
            learner.observe(step.query, step.outcome)
            was_open = referee.another_outcome(step.query, step.outcome) is not None
            assert step.mistake == was_open
            referee.record(step.query, step.outcome)
    assert episode.blunders == 0 < episode.mistakes


def test_each_seed_gives_another_exam():
    results = [arena.play("levels", "exam", Game("single-item", 8), seed) for seed in range(8)]
    assert len({result.world for result in results}) == 8


@pytest.mark.mostly_slow(quick=[0])
@pytest.mark.parametrize("exam", [FIXED, "exam"])
@pytest.mark.parametrize("buyers", [8, 12])
@pytest.mark.parametrize("name", ["single-item", "single-minded", "unit-demand"])
def test_shortcuts_miss_a_quarter_of_the_deductions_and_reasoning_misses_none(name, buyers, exam):
    game = examined_game(name, buyers)

    def deductions(new_learner):
        exams = [marks(new_learner(), game, exam, seed)["deduction"] for seed in range(10)]
        assert all(len(each) == 2 * buyers for each in exams)
        return mean(map(mean, exams))

    for shortcut in UNKNOWN_TO_EXAM:
        assert deductions(lambda shortcut=shortcut: shortcut(game, None)) <= 0.75, shortcut
    assert deductions(lambda: arena.make_learner("consistent", game)) == 1


def paper(name, game, seed):
    learner, rounds = arena.make_learner(name, game), []
    with Episode(game, FIXED, seed) as episode:
        while not episode.done:
            step = episode.step(learner.predict(episode.query))
            learner.observe(step.query, step.outcome)
            rounds.append((step.query, step.outcome))
    return rounds


@every_kind
def test_all_learners_sit_the_same_fixed_paper(game):
    assert paper("guess", game, 1) == paper("consistent", game, 1) != paper("guess", game, 2)


def test_a_fixed_exam_forces_no_mistake():
    game = Game("unit-demand", 4, 2)
    with Episode(game, FIXED, 1) as episode:
        for _, outcome in paper("guess", game, 1):
            episode.step(outcome)
    assert (episode.mistakes, episode.result.forces, episode.result.verdict) == (0, None, "ok")


def test_fixed_is_true_or_false():
    with pytest.raises(arena.InputError, match="fixed must be true or false, not 'no'"):
        arena.play("guess", "exam,fixed=no", Game("single-item", 3))
