import pytest

import arena
import arena.beliefs
from arena import Game
from arena.match.choose_game import objection
from arena.plugins.discovery import find_plugin
from arena.plugins.specs import installed
from arena.worlds.scenario import Scenario
from tests.helpers import cli

SIZES = [
    *(Game("single-item", 4), Game("single-item", 5), Game("single-item", 9, copies=2)),
    *(Game("single-minded", 4), Game("single-minded", 6, copies=2), Game("single-minded", 5, 3)),
    *(Game("single-minded-bundles", 3, 2), Game("single-minded-bundles", 6, 3, (1, 2, 1))),
    *(Game("additive", 3, 2), Game("additive", 7, 5), Game("additive", 5, 2, 2)),
    *(
        Game("unit-demand", 3, 2),
        Game("unit-demand", 8, 4),
        Game("unit-demand", 5, 3, 2, None, True),
    ),
    *(Game("additive-prices", 2, 2, 1, 2), Game("additive-prices", 4, 2, (2, 1), 9)),
    *(Game("unit-demand-prices", 2, 2, 1, 2), Game("unit-demand-prices", 4, 3, 1, 7)),
]
LEARNERS, ADVERSARIES = (
    {name: find_plugin(role, name) for name in sorted(installed(role)) if name != "human"}
    for role in ("learner", "adversary")
)
PAIRS = [
    (learner, adversary)
    for learner in LEARNERS
    for adversary in ADVERSARIES
    if set(LEARNERS[learner].games) & set(ADVERSARIES[adversary].games)
]


@pytest.mark.mostly_slow(quick=range(0, 161, 9))
@pytest.mark.parametrize(("learner", "adversary"), PAIRS)
def test_mistakes_lie_between_the_two_promises(learner, adversary):
    players = LEARNERS[learner], ADVERSARIES[adversary]
    exhaustive = {learner, adversary} & {"halving", "optimal", "minimax"}
    playable = [
        game
        for game in SIZES
        if not (exhaustive and arena.beliefs.count_worlds(game) > 2000)
        and not objection(players, Scenario(game))
    ]
    assert playable
    options = ",effort=0.02" if adversary == "hunt" else ""
    for game in playable:
        result = arena.play(learner, adversary + options, game, rounds=300)
        assert result.verdict == "ok", result.message
        assert (result.forces or 0) <= result.mistakes
        assert result.bound is None or result.mistakes <= result.bound


@pytest.mark.parametrize("learner", LEARNERS)
def test_each_learner_plays_with_no_options(learner):
    assert cli(f"match {learner} random --rounds 5 --json").json["verdict"] == "ok"


@pytest.mark.parametrize(
    ("adversary", "game", "forces"),
    [
        ("insertion", Game("single-item", 64), 264),
        ("insertion", Game("unit-demand", 16, 8), 117),
        ("insertion", Game("unit-demand", 9, 5, opt_out=True), 28),
        ("insertion", Game("additive", 16, 8), 119),
        ("insertion", Game("additive", 9, 5), 32),
        ("insertion", Game("additive", 2, 6), 2),
        ("insertion", Game("single-minded-bundles", 16, 8), 54),
        ("price-search", Game("additive-prices", 8, 6, 1, 100), 301),
        ("price-search", Game("additive-prices", 3, 2, 2, 7), 18),
        ("price-search", Game("unit-demand-prices", 8, 6, 1, 100), 301),
        ("price-search", Game("unit-demand-prices", 8, 2, 1, 7), 53),
    ],
    ids=str,
)
def test_the_stronger_constructions_force_their_counts(adversary, game, forces):
    for learner in ("guess", "consistent", "posterior"):
        result = arena.play(learner, adversary, game)
        assert (result.verdict, result.ended_by, result.forces) == ("ok", "adversary", forces)
        assert result.mistakes == result.rounds


def test_prober_draws_far_more_from_a_forgetful_learner_than_a_merge_does():
    result = arena.play("levels", "prober", Game("single-item", 24))
    assert result.ended_by == "adversary"
    assert result.mistakes > 0.8 * result.bound
