import json
from functools import cache

import pytest

import arena
from arena import Game, Query
from arena.beliefs import AllWorlds, ExactPlay, count_worlds, too_large_to_solve
from arena.game.spec import game_flags
from arena.match.choose_game import objection
from arena.plugins.discovery import find_plugin
from arena.plugins.specs import installed
from arena.worlds.scenario import Scenario
from tests import oracle
from tests.helpers import cli

SMALL = [
    Game("single-item", 4),
    Game("single-item", 4, copies=2),
    Game("single-minded", 3),
    Game("single-minded", 4, copies=2),
    Game("single-minded", 3, 2, (2, 1)),
    Game("single-minded-bundles", 3, 2),
    Game("additive", 3, 2, (1, 2)),
    Game("additive", 3, 2),
    Game("unit-demand", 3, 2),
    Game("unit-demand", 2, 2, opt_out=True),
    Game("additive-prices", 2, 1, 1, 4),
    Game("unit-demand-prices", 1, 2, 1, 3),
    Game("unit-demand-prices", 2, 2, (2, 1), 1),
]


def brute_value(game):
    splits = [oracle.parts(game, *query).values() for query in oracle.queries(game)]

    @cache
    def value(worlds):
        best = 0
        for split in splits:
            parts = [worlds & part for part in split if worlds & part]
            if len(parts) > 1:
                best = max(best, 1 + sorted(map(value, parts))[-2])
        return best

    return value(frozenset(range(len(oracle.all_worlds(game)))))


@pytest.mark.parametrize("game", SMALL, ids=str)
def test_values_and_votes_agree_with_brute_force(game):
    assert ExactPlay(game).value() == brute_value(game)
    worlds = AllWorlds(game)
    assert len(worlds) == count_worlds(game) == oracle.count_worlds(game)
    for query in oracle.queries(game):
        votes = {tuple(outcome.items()): n for outcome, n in worlds.votes(Query(*query)).items()}
        assert votes == {outcome: len(part) for outcome, part in oracle.parts(game, *query).items()}


@pytest.mark.parametrize("game", SMALL, ids=str)
def test_optimal_makes_exactly_the_value_against_minimax_and_nobody_fewer(game):
    value = ExactPlay(game).value()
    for name in installed("learner").keys() - {"human"}:
        if not objection([find_plugin("learner", name)], Scenario(game)):
            result = arena.play(name, "minimax", game)
            assert (result.verdict, result.forces) == ("ok", value)
            assert result.mistakes == value if name == "optimal" else result.mistakes >= value


def test_solve_matches_every_expected_row(shared):
    lines = (shared / "expected" / "game-values.jsonl").read_text("utf-8").splitlines()
    for row in map(json.loads, lines):
        game = Game.from_json(row)
        assert cli("solve --json", *game_flags(game)).json.items() >= row.items()
        assert arena.play("optimal", "minimax", game).mistakes == row["value"]
        assert arena.play("posterior", "minimax", game).mistakes <= row["value"] + 2


def test_eight_buyers_of_one_item_are_worth_fourteen():
    assert "the value is 14" in cli("solve --game single-item -n 8").out


@pytest.mark.parametrize(
    "line",
    [
        "solve --game single-item -n 9",
        "solve --game unit-demand -n 10000 -m 2000",
        "solve --game single-minded -n 10000 --copies 500",
        "solve --game additive-prices -n 1 -m 1 --max-value 1000000",
        "match optimal random --game additive -n 9 -m 9",
        "match halving random --game unit-demand-prices -n 9 -m 9 --max-value 99",
        "match levels minimax -n 30",
    ],
)
def test_what_is_too_large_is_refused_with_a_size_that_fits(line):
    run = cli(line)
    assert run.refused("worlds", "would fit")
    advice = run.err.rpartition("; ")[2].partition(" would fit")[0]
    if "halving" not in line:
        size = dict(zip(*[iter(f"{line} {advice}".split()[1:])] * 2, strict=True))
        name = size.get("--game", "single-item")
        numbers = [
            int(size[flag]) if flag in size else None for flag in ("-n", "-m", "--max-value")
        ]
        assert not too_large_to_solve(
            Game(name, *numbers[:2], int(size.get("--copies", 1)), numbers[2])
        )


@pytest.mark.parametrize("game", [Game("single-item", 4), Game("unit-demand", 3, 2)], ids=str)
def test_the_hardest_query_leaves_two_outcomes_worth_one_less(game):
    position, asked = ExactPlay(game), 0
    while query := position.hardest_query():
        before = position.value()
        (_, first), (outcome, second), *_ = position.values(query).items()
        assert first >= second == before - 1
        position.observe(query, outcome)
        asked += 1
    assert (asked, position.value()) == (brute_value(game), 0)
