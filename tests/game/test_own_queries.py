"""A mechanism may allow only some queries, and have only some sizes."""

import csv
from functools import cache
from itertools import combinations, permutations
from pathlib import Path

import pytest

import arena
from arena import Game, Query
from arena.plugins.discovery import built_in_plugins
from arena.plugins.specs import installed
from tests.fixtures.choosy import Duels, EvenPrices, Houses
from tests.helpers import FIXTURES, cli

FILE = FIXTURES / "choosy.py"
DUELS, HOUSES = f"{FILE}:Duels", f"{FILE}:Houses"


def value_of_duels(buyers):
    @cache
    def value(orders):
        best = 0
        for a, b in combinations(range(buyers), 2):
            ahead = frozenset(order for order in orders if order.index(a) < order.index(b))
            if ahead and ahead != orders:
                best = max(best, 1 + min(value(ahead), value(orders - ahead)))
        return best

    return value(frozenset(permutations(range(buyers))))


def test_duels_have_the_values_of_a_brute_force():
    rows = csv.DictReader(cli("solve -n 2,3,4,5 --format csv --game", DUELS).out.splitlines())
    assert [int(row["value"]) for row in rows] == [value_of_duels(n) for n in (2, 3, 4, 5)]


@pytest.mark.parametrize("mechanism", [Duels, EvenPrices])
@pytest.mark.parametrize("name", sorted(installed("adversary").keys() - {"human"}))
def test_no_built_in_adversary_asks_anything_else(mechanism, name):
    games = [Game(mechanism, n, max_value=3 if mechanism.priced else None) for n in (3, 6)]
    (plugin,) = (each for each in built_in_plugins("adversary") if each.name == name)
    for game in games[: 1 if mechanism.priced else 2]:
        if game.name in plugin.games and not plugin.terms(game).declined:
            quick = name + ",effort=0.02" * (name == "hunt")
            result = arena.play("consistent", quick, game, rounds=100)
            assert result.verdict == "ok" and result.mistakes > 0


def test_any_other_query_is_a_malformed_move():
    game = Game(Duels, 3)
    with arena.open_match("guess", game) as match, pytest.raises(arena.InputError, match="allow"):
        match.ask([0, 1, 2])
    assert match.result.verdict == "adversary-fault"
    with pytest.raises(arena.InputError, match="does not allow"):
        arena.Referee(game).record([0], {0: [0]})
    assert game.nearest_query(Query([0, 2])) == Query([0, 2])
    assert 1 in game.nearest_query(Query([1])).buyers


def test_a_name_that_an_older_mechanism_used_for_something_else_still_works():
    class Counts(Duels):
        name, queries, declines = "counts", 0, "never"

    assert len(list(Game(Counts, 3).queries())) == 7


def test_only_its_own_sizes_are_tried_or_advised():
    with pytest.raises(arena.InputError, match="as many items as buyers"):
        Game(Houses, 4, 3)
    assert cli("check --json", HOUSES).json["passed"] and cli("check", DUELS).code == 0
    assert cli("solve -n 4 --json --game", HOUSES).json["items"] == 4
    assert cli("match guess exam -m 2 --json --game", HOUSES).json["game"]["buyers"] == 2
    assert cli("solve -n 8 --game", HOUSES).refused("-n 7 -m 7 would fit")
    assert cli("solve -n 4 -m 3 --game", HOUSES).refused("as many items")


@pytest.mark.slow
@pytest.mark.usefixtures("unhurried")
@pytest.mark.parametrize("game", [DUELS, HOUSES])
def test_stress_keeps_to_its_queries_and_sizes(game):
    line = "stress consistent --adversary exam --adversary drill --trials 25 --jobs 1 --json --game"
    report = cli(line, game).json
    assert report["matches"] > 10 and not report["dropped"] and not report["finding"]
    assert len(report["coverage"]["buyers"]) > 3


def test_solve_writes_a_table_and_a_figure_for_a_paper():
    games = "--game", DUELS, "--game", HOUSES
    assert "| houses, 3 buyers, 3 items | 6 | 6 | 2 |" in (
        cli("solve -n 2,3 --format markdown --plot v.svg", *games).out
    )
    assert all(f">{name}<" in Path("v.svg").read_text("utf-8") for name in ("duels", "houses"))
    assert r"duels, 3 buyers, 1 item & 6 & 6 & 2 \\" in cli("solve -n 3 --format latex", *games).out
    assert cli("solve --plot v.txt").refused(".svg") and cli("solve --format odt").refused("csv")


def test_solve_prints_the_finished_rows_after_ctrl_c():
    run = cli("solve -n 2,3,4 --json --game", f"{FILE}:Interrupted")
    assert run.code == 130 and [row["value"] for row in run.json] == [1, 2]


def test_a_floor_never_falls_as_buyers_are_added_to_a_built_in_game():
    line = "tournament --learner guess --adversary exam --game unit-demand -m 3 --seeds 1"
    brackets = cli(f"{line} -n 3,4,5,6,7 --in-process --json").json["brackets"]
    floors = [bracket["lower"] for bracket in brackets]
    assert floors == sorted(floors) and floors[1] == floors[3] == 9
    assert [bracket["lower_buyers"] for bracket in brackets] == [3, 4, 4, 4, 7]
    assert "floor 9 (minimax, at 4 buyers)" in cli("leaderboard -n 6").out
