"""`exam` rewards memory, and rewards reasoning more."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

import arena
from arena import GAMES, Episode, Game
from tests.helpers import games
from tests.match.test_episodes import EVERY_KIND, every_kind


class Rote(arena.Learner):
    """Repeats what it has seen, and otherwise guesses."""

    games = arena.ANY_GAME

    def __init__(self, game, rng):
        self.guess, self.seen = arena.make_learner("guess", game, rng), {}

    def predict(self, query):
        return self.seen[query] if query in self.seen else self.guess.predict(query)

    def observe(self, query, outcome):
        self.seen[query] = outcome


@every_kind
def test_reasoning_beats_remembering_and_that_beats_guessing(game):
    totals = [
        sum(arena.play(learner, "exam", game, seed).score for seed in range(5))
        for learner in ("consistent", Rote, "guess")
    ]
    assert all(better < worse for better, worse in pairwise(totals))


@pytest.mark.parametrize("name", GAMES)
@given(data=st.data(), seed=st.integers(0, 99))
def test_its_length_and_its_floor_hold_at_any_small_size(name, data, seed):
    game = data.draw(games(name))
    result = arena.play("consistent", "exam", game, seed)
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
