"""Several sizes in one run, for `tournament` and for `solve`."""

import pytest

import arena
from arena import Game, InputError
from tests.helpers import cli, write

PLAYERS = {"learners": "consistent", "adversaries": "dummy-buyer", "seeds": 1, "jobs": 1}
FLAGS = "--game unit-demand --learner consistent --adversary dummy-buyer --seeds 1 --jobs 1"


def sizes(rows):
    return [(row["buyers"], row["items"]) for row in rows]


def test_paired_sizes_are_played_alike_however_they_are_given():
    printed = cli(f"tournament {FLAGS} --size 4x2 --size 8x4 --json").json
    assert sizes(match["game"] for match in printed["matches"]) == [(4, 2), (8, 4)]
    write("t.toml", 'sizes = ["4x2", "8x4"]')
    assert cli(f"tournament t.toml {FLAGS} --json").json == printed
    write("t.toml", "buyers = [5]")
    assert cli(f"tournament t.toml {FLAGS} --size 4x2,8x4 --json").json == printed
    games = [Game("unit-demand", 4, 2), Game("unit-demand", 8, 4)]
    assert arena.run_tournament(games=games, **PLAYERS).to_json() == printed
    paired = arena.run_tournament(games="unit-demand", sizes=["4x2", (8, 4)], **PLAYERS)
    assert paired.to_json() == printed


def test_paired_sizes_give_one_curve_and_a_grid_gives_rows_and_columns():
    paired = arena.run_tournament(games="unit-demand", sizes="4x2,6x2,8x4,12x6", **PLAYERS)
    (axes,) = paired.plot().axes
    assert axes.get_title("left") == "unit-demand: by buyers and items"
    assert [tick.get_text() for tick in axes.get_xticklabels()] == ["4×2", "6×2", "8×4", "12×6"]
    grid = arena.run_tournament(games="unit-demand", buyers=[6, 8], items=[2, 4], **PLAYERS)
    titles = [axes.get_title("left").rpartition(": ")[2] for axes in grid.plot().axes]
    assert titles == ["by buyers", "by buyers", "by items", "by items"]


def test_sizes_that_make_no_sense_are_refused():
    assert cli("tournament --size 8by4").refused("as in 8x4")
    assert cli("tournament --size 8x4 -n 3").refused("not both")
    with pytest.raises(InputError, match="its own sizes"):
        arena.run_tournament(games=Game("single-item", 3), buyers=4)


def test_solve_prints_a_table_and_marks_what_is_too_large():
    rows = cli("solve --game single-item -n 2,3,4,5,30 --json").json
    assert [row["value"] for row in rows] == [1, 2, 4, 6, None]
    run = cli("solve --game unit-demand --size 3x2 --size 3x3 --size 9x9")
    assert [line.split()[-3:] for line in run.out.splitlines()[2:]] == [
        ["1,296", "186", "5"],
        ["10^56", "too", "large"],
    ]
    assert run.code == 0 and "9 buyers, 9 items is too large" in run.err


def test_the_limit_on_worlds_can_be_raised_or_lowered():
    line = "solve --game unit-demand -n 3 -m 4"
    assert cli(line).refused("82,944 worlds", "--max-worlds")
    found = cli(f"{line} --max-worlds 100000 --json").json
    assert found["worlds"] == 82_944 and 5 < found["value"] <= found["behaviours"].bit_length() - 1
    assert cli("solve --game single-item -n 4 --max-worlds 23").refused("24 worlds", "-n 3")
