"""`hunt` against the learners that people write, beside an exhaustive search of their states."""

from math import inf
from pathlib import Path

import pytest

import arena
from arena import Game
from tests.fixtures import mechanisms
from tests.helpers import cli
from tests.players import naive
from tests.players.worst_case import worst_case

NAIVE = Path(naive.__file__)
SETTLING = [
    naive.JustAhead,
    naive.JustBehind,
    naive.WellAhead,
    naive.ToTheEnd,
    naive.ToTheFront,
    naive.Swap,
    naive.Reverse,
    naive.ShuffledReverse,
    naive.CrowdDependent,
    naive.Patient,
    naive.Alternating,
    naive.Counting,
    naive.Emboldened,
]
ENDLESS = [
    naive.UpOne,
    naive.DownOne,
    naive.Halfway,
    naive.BothEnds,
    naive.AlwaysToTheFront,
    naive.Forgiving,
    naive.MostWins,
]


def never_stops(result):
    still_erring = result.last_mistake > result.rounds - 20
    return (result.verdict, result.ended_by) == ("ok", "round-limit") and still_erring


@pytest.mark.mostly_slow(quick=[11])
@pytest.mark.parametrize("learner", SETTLING)
def test_it_is_exact_for_a_list_keeper_over_all_worlds(learner):
    game = Game("single-item", 5)
    assert arena.play(learner, "hunt", game).mistakes == worst_case(learner, game)


@pytest.mark.slow
def test_it_is_exact_at_six_buyers_where_no_tactic_is():
    game = Game("single-item", 6)
    reversed_order = [((5, 4, 3, 2, 1, 0), [(0,)] * 6)]
    exact = worst_case(naive.Reverse, game, reversed_order)
    assert arena.play(naive.Reverse, "hunt", game).mistakes == exact == 51


@pytest.mark.parametrize(
    ("learner", "exact"), [(naive.JustAhead, 2**8 - 8 - 1), (naive.ToTheEnd, 2**7 - 1)]
)
def test_it_draws_an_exponential_chain_where_the_states_are_too_many(learner, exact):
    assert arena.play(learner, "hunt,effort=0.2", Game("single-item", 8)).mistakes == exact


@pytest.mark.mostly_slow(quick=range(0, 14, 3))
@pytest.mark.parametrize("buyers", [4, 9])
@pytest.mark.parametrize("learner", ENDLESS)
def test_a_learner_that_never_stops_erring_is_played_to_the_round_limit(learner, buyers):
    assert never_stops(arena.play(learner, "hunt", Game("single-item", buyers)))


@pytest.mark.parametrize("buyers", [6, 8])
def test_a_cycle_that_needs_many_buyers_is_found(buyers):
    assert never_stops(arena.play(naive.UpFour, "hunt", Game("single-item", buyers)))


def test_a_cycle_is_played_for_as_long_as_the_user_asks():
    result = arena.play(naive.UpOne, "hunt", Game("single-item", 4), rounds=5_000)
    assert result.mistakes == result.rounds == 5_000


@pytest.mark.mostly_slow(quick=[3])
@pytest.mark.parametrize(
    ("learner", "game"),
    [
        (naive.JustAhead, Game("single-item", 5, copies=2)),
        (naive.NaiveRankings, Game("unit-demand", 3, 2)),
        (naive.SteadyRankings, Game("unit-demand", 3, 2)),
        (naive.SteadyRankings, Game("unit-demand", 2, 3)),
        (naive.NaiveWants, Game("additive", 3, 2)),
        (naive.NaiveConflicts, Game("single-minded", 4)),
    ],
    ids=str,
)
def test_it_is_exact_in_other_games(learner, game):
    result, exact = arena.play(learner, "hunt", game), worst_case(learner, game)
    assert never_stops(result) if exact == inf else result.mistakes == exact


def test_hidden_state_is_seen_alike_with_either_side_in_a_child():
    line = "match -n 3 --no-record --json"
    players = f"{NAIVE}:Emboldened", "arena_adversaries.hunt:Hunt,effort=0.04"
    child = cli(line, *players, "--transcript", "child")
    cli(line, *players, "--transcript", "here", "--in-process")
    assert Path("child").read_bytes() == Path("here").read_bytes()
    assert child.json["mistakes"] == worst_case(naive.Emboldened, Game("single-item", 3))


def test_a_crash_that_only_a_peek_meets_is_played_in_the_match():
    class Brittle(naive.Swap):
        def predict(self, query):
            assert (self.line, query.buyers) != ([2, 0, 3, 1], (1, 2, 3))
            return super().predict(query)

    assert arena.play(Brittle, "hunt", Game("single-item", 4)).verdict == "learner-fault"


class Memoriser(arena.Learner):
    games = arena.ANY_GAME

    def __init__(self, game, rng):
        self.seen = {}

    def predict(self, query):
        return self.seen.get(query, arena.Outcome())

    def observe(self, query, outcome):
        self.seen[query] = outcome


class LastOutcome(Memoriser):
    def observe(self, query, outcome):
        self.seen = {query: outcome}


@pytest.mark.parametrize(
    "game",
    [
        Game(mechanisms.SecondPrice, 3),
        Game(mechanisms.SecondPrice, 7),
        Game(mechanisms.SoldOnly, 3, 2),
        Game(mechanisms.Demand, 2, max_value=2),
    ],
    ids=str,
)
def test_it_plays_a_mechanism(game):
    if game.buyers <= 3:
        drawn = arena.play(Memoriser, "hunt,effort=0.05", game).mistakes
        assert drawn == len(list(game.queries()))
    assert never_stops(arena.play(LastOutcome, "hunt,effort=0.05", game))
