"""Logs in which what is on offer changes from round to round."""

from pathlib import Path

import pytest

import arena
from tests.helpers import FIXTURES, cli, write, write_transcript
from tests.worlds.test_worlds import load

SHIFTS = "round,buyer,item\n1,Ada,early\n2,Ada,late\n2,Ben,early\n"
OFFERS = "round,item,copies\n1,early,1\n1,late,0\n2,early,1\n2,late,1\n"
NOTHING_PROVED = {
    "ahead": [],
    "preferences": {"Ada": {"prefers": []}, "Ben": {"prefers": []}},
    "complete": True,
}
ASSUMPTION = "Each item is assumed to be on offer in every round."


@pytest.fixture(autouse=True)
def _files(_own_folder):
    write("l.csv", SHIFTS)
    write("o.csv", OFFERS)


def test_an_item_that_was_not_on_offer_proves_nothing():
    assert arena.explain("l.csv").proved["ahead"] == [["Ben", "Ada"]]
    assert arena.explain("l.csv", offers="o.csv").proved == NOTHING_PROVED
    assert cli("explain l.csv --offers o.csv --json").json["proved"] == NOTHING_PROVED


def test_without_offers_the_assumption_is_stated():
    assert ASSUMPTION in cli("explain l.csv").out
    assert ASSUMPTION in cli("predict l.csv Ada").out
    assert ASSUMPTION in cli("explain l.csv --json").json["assumed"][0]
    assert "assumed" not in cli("explain l.csv --offers o.csv").out


@pytest.mark.parametrize(
    ("offers", "columns"),
    [
        ("round,item,copies\n1,early,1\n2,early,1\n2,late,1\n", {}),
        ("Copies;Item;Round\n1,0;late;02\n1;early;2\n1;early;1\n", {}),
        (OFFERS.replace("copies", "places"), {"copies": "places"}),
    ],
)
def test_other_ways_to_write_the_same_offers(offers, columns):
    found = arena.explain("l.csv", offers=write("o.csv", offers), columns=columns)
    assert found.proved == NOTHING_PROVED


@pytest.mark.parametrize("headings", ["week,shift,copies", "round,item,copies"])
def test_the_offers_may_have_the_headings_of_the_log_or_the_plain_ones(headings):
    write("l.csv", SHIFTS.replace("round,buyer,item", "week,buyer,shift"))
    write("o.csv", OFFERS.replace("round,item,copies", headings))
    found = arena.explain("l.csv", offers="o.csv", columns={"round": "week", "item": "shift"})
    assert found.proved == NOTHING_PROVED


@pytest.mark.parametrize(
    ("offers", "words"),
    [
        (
            OFFERS.replace("2,late,1", "2,late,0"),
            ["line 3", "'late' goes to 1 buyer", "offers none"],
        ),
        (OFFERS.replace("2,late", "2,Late"), ["'late' goes to 1 buyer"]),
        ("round,item,copies\n1,early,1\n", ["does not say what was on offer in round 2"]),
        (OFFERS + "2,late,1\n", ["line 6", "'late' is listed twice"]),
        (OFFERS + "3,late,1.5\n", ["whole number", "'1.5'"]),
        (OFFERS + "3,late,1.000\n", ["'1.000' can be read in two ways"]),
        (OFFERS + "3,late,-1\n", ["whole number", "'-1'"]),
        (OFFERS + "3,late,\n", ["whole number"]),
        (OFFERS + ",late,1\n", ["the round is missing"]),
        (OFFERS + "3,,1\n", ["the item is missing"]),
        ("round,item\n1,early\n", ["expected round,item,copies"]),
        ("round,item,copies\n", ["no offers"]),
    ],
)
def test_offers_that_cannot_be_right_are_refused(offers, words):
    write("o.csv", offers)
    run = cli("explain l.csv --offers o.csv --skip-bad-rows")
    assert run.code == 2 and all(word in run.err.splitlines()[-1] for word in words), run.err


def test_offers_for_a_round_that_is_not_in_the_log_get_a_warning():
    write("o.csv", OFFERS + "2b,night,1\n")
    run = cli("explain l.csv --offers o.csv")
    assert run.code == 0 and "round '2b' match no round" in run.err


def test_flags_that_do_not_go_with_offers_are_refused():
    assert cli("explain l.csv --offers o.csv --copies 2").refused("--copies")
    assert cli("explain l.csv --offers o.csv --game single-minded").refused("shows no items")
    assert cli("explain l.csv --offers o.csv --learner guess").refused("changing offers")
    assert cli("explain l.csv --offers o.csv --save-world o.csv").refused("also an input")
    assert Path("o.csv").read_text("utf-8") == OFFERS
    assert cli("explain --offers o.csv", write("c.csv", "winner,loser\na,b\n")).refused("contests")
    transcript = write_transcript("t.jsonl", arena.Game("single-item", 2), [])
    assert cli("explain --offers o.csv", transcript).refused("transcript takes no --offers")


def test_a_mechanism_is_refused():
    game = f"{FIXTURES / 'mechanisms.py'}:WinnersOnly"
    assert cli("explain l.csv --game", game).refused("winners-only")


def test_the_output_has_only_the_buyers_and_rounds_of_the_log():
    write("o.csv", OFFERS + "1,night,900000\n")
    keys = cli("explain l.csv --offers o.csv --json --save-world w.json").json
    assert (keys["game"]["buyers"], keys["rounds"]) == (2, 2)
    assert keys["game"]["copies"] == [1, 1, 900_000]
    assert sorted(keys["order"]) == sorted(load("w.json").names.buyers) == ["Ada", "Ben"]


def test_a_forecast_takes_todays_offer_or_else_the_last():
    write("o.csv", OFFERS.replace("1,late,0", "1,late,1"))
    found = arena.explain("l.csv", offers="o.csv")
    for offer, items in (
        (None, [("late",), ("early",)]),
        ({"early": 2, "late": 1}, [("early",), ("early",)]),
        (["late"], [(), ("late",)]),
        ({}, [(), ()]),
    ):
        forecast = found.predict(["Ada", "Ben"], offer=offer)
        assert [(p.items, p.certain) for p in forecast.buyers.values()] == [
            (i, True) for i in items
        ]
    assert found.predict(["Ada"]).offer == {"early": 1, "late": 1}
    out = cli("predict l.csv Ada Ben --offers o.csv --offer early=2 --offer late").out
    assert out.startswith("On offer: 2 of early and 1 of late.\nAda  gets early  certain\n")


def test_an_offer_that_makes_no_sense_is_refused():
    assert cli("predict l.csv Ada --offer noon").refused("'noon'")
    assert cli("predict l.csv Ada --offer late=x").refused("--offer takes")
    assert cli("predict l.csv Ada --offer late --offer late=2").refused("twice")
    write("c.csv", "winner,loser\na,b\n")
    assert cli("predict c.csv a b --offer late").refused("takes no offer")
    for offer in ("late", 3, {"late": -1}, {"late": 0.5}):
        with pytest.raises(arena.InputError):
            arena.explain("l.csv").predict(["Ada"], offer=offer)


def test_a_log_of_wins_may_have_a_changing_number_of_seats():
    write("l.csv", "round,buyer,won\n1,a,1\n1,b,0\n1,c,0\n2,a,1\n2,b,1\n2,c,0\n3,a,0\n")
    write("o.csv", "round,item,copies\n1,seat,1\n2,seat,2\n3,seat,0\n")
    found = arena.explain("l.csv", offers="o.csv")
    assert found.consistent and found.proved["ahead"] == [["a", "b"], ["b", "c"]]
    assert not found.predict(["b", "c"], offer={"seat": 1}).buyers["c"].won
    assert cli("explain l.csv --offers", write("two.csv", OFFERS)).refused("only one")


def test_an_item_that_is_not_on_offer_needs_no_price():
    write("p.csv", "round,item,price\n1,early,3\n2,early,4\n2,late,5\n")
    found = arena.explain("l.csv", offers="o.csv", prices="p.csv")
    assert found.consistent and found.proved["preferences"]["Ada"]["values"]["late"] == [6, None]
    assert cli("explain l.csv --prices p.csv").refused("no price for 'late' in round 1")
