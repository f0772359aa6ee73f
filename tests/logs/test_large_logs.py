"""The short, honest output for a log that is large or that does not suit the model."""

import random

import pytest

import arena
from arena import Game, World
from tests.helpers import cli, write
from tests.logs.generated import honest_rounds, write_log, write_room_draw

CUT = "--all shows everything"


@pytest.mark.mostly_slow(quick=[0])
@pytest.mark.parametrize(
    ("newcomers", "flags", "opening"),
    [
        (450, "", "Buyers hardly recur: 4,950 of 4,950 come only once."),
        (0, "", "The best fit found explains only"),
        (0, "--columns turn=number", "draw.csv: 4,950 picks in 11 rounds"),
    ],
)
def test_a_room_draw_gets_a_screen_of_output(newcomers, flags, opening):
    run = cli(f"explain --budget 0 {flags}", write_room_draw("draw.csv", newcomers, False))
    assert run.code == 0 and run.out.startswith(opening) and CUT in run.out
    assert run.out.count("\n") < 60


def test_all_shows_what_the_screen_leaves_out():
    write_room_draw("draw.csv", 0, True, rounds=2, buyers=60, items=70)
    cut, whole = cli("explain draw.csv").out, cli("explain draw.csv --all").out
    assert cut.count("\n") < 60 and cut.count("proved:") < 60 and CUT in cut
    assert whole.count("proved:") == 60 and CUT not in whole and "..." not in whole


def test_every_section_of_a_log_of_winners_is_cut():
    game, rng = Game("single-minded", 80), random.Random(0)
    world = World(range(80), [[buyer % 40] for buyer in range(80)])
    write_log("l.csv", game, honest_rounds(game, world, rng, 30, (40, 60)))
    out = cli("explain l.csv --fewest-items --budget 0").out
    assert out.count("\n") < 60 and "Preferences" in out and "item 0: wanted by" in out


def test_a_forecast_is_cut_too():
    names = [f"b{number}" for number in range(120)]
    rows = "".join(f"{at},{name},i{name}\n" for at, name in enumerate(names))
    write("l.csv", f"round,buyer,item\n{rows}")
    cut, whole = (
        cli(f"predict l.csv --game additive {all_}", *names).out for all_ in ("", "--all")
    )
    assert cut.count("\n") < 60 and CUT in cut and "b119" not in cut
    assert whole.count("certain") == 120 and CUT not in whole


def test_a_poor_fit_is_said_first_everywhere():
    write("l.csv", "round,buyer,item\n1,Ada,oak\n2,Ada,elm\n3,Ada,fir\n")
    caution = "The best fit explains only 1 of 3 rounds."
    assert cli("explain l.csv").out.startswith(caution)
    assert cli("explain l.csv --json").json["cautions"][0].startswith(caution)
    assert caution in cli("explain l.csv --format csv").err
    assert caution in arena.explain("l.csv")._repr_html_().splitlines()[1]


def test_a_log_that_suits_the_model_gets_no_caution():
    write_room_draw("draw.csv", 2, True, rounds=5, buyers=12, items=12)
    assert arena.explain("draw.csv").to_json()["cautions"] == []
