"""Logs that say in which order the buyers chose."""

import pytest

import arena
from tests.helpers import cli, write
from tests.worlds.test_worlds import load

HEAD = "round,buyer,item,lottery\n"
DRAW = HEAD + "1,Cal,loft,10\n1,Ben,porch,9\n1,Ada,tower,2\n"
TURNS = {"turn": "lottery"}
FLAG = "--columns turn=lottery"


def prefers(found):
    return {name: facts["prefers"] for name, facts in found.proved["preferences"].items()}


def test_each_pick_proves_a_preference_over_what_was_left():
    found = arena.explain(write("l.csv", DRAW), columns=TURNS)
    assert prefers(found) == {
        "Ada": [["tower", "loft"], ["tower", "porch"]],
        "Ben": [["porch", "loft"]],
        "Cal": [],
    }
    assert found.order == ("Ada", "Ben", "Cal") and found.proved["ahead"] == []
    keys = found.to_json()
    assert (keys["rounds"], keys["picks"], keys["unexplained_picks"]) == (1, 3, [])
    out = cli(f"explain l.csv {FLAG}").out
    assert "3 picks in 1 round" in out and "Priority order" not in out and "link" not in out


@pytest.mark.parametrize(
    "turns",
    [
        ("0.3", "0.25", "-1"),
        ("2031-05-02 08:00", "2031-05-01 10:30", "2031-05-01T09:00"),
        ("2031-05-01T08:00-04:00", "2031-05-01T11:00Z", "2031-05-01T12:00+02:00"),
    ],
)
def test_turns_sort_by_value_or_by_instant(turns):
    rows = "1,Cal,loft,{}\n1,Ben,porch,{}\n1,Ada,tower,{}\n".format(*turns)
    assert arena.explain(write("l.csv", HEAD + rows), columns=TURNS).order == ("Ada", "Ben", "Cal")


def test_the_picks_that_contradict_a_preference_are_named():
    later = "2,Ada,tower,1\n2,Ben,porch,2\n3,Ben,porch,1\n3,Ada,loft,2\n"
    write("l.csv", DRAW + later)
    keys = cli(f"explain l.csv --json {FLAG}").json
    assert keys["unexplained_picks"] == [
        {"round": 3, "buyer": "Ada", "took": ["loft"], "fit_takes": ["tower"], "lines": [8]}
    ]
    assert keys["unexplained"] == [3] and keys["fewest_proved"]
    assert keys["contradiction"]["lines"] == [4, 8]
    assert keys["contradiction"]["message"] == (
        "in round 1, Ada takes tower and leaves loft; in round 3, Ada takes loft and leaves tower;"
        " no one preference explains that"
    )
    assert ["porch", "tower"] in keys["proved"]["preferences"]["Ben"]["prefers"]
    out = cli(f"explain l.csv {FLAG}").out
    assert "round 3, row 8: Ada takes loft, where the fit takes tower" in out


def test_a_pick_of_an_item_that_is_gone_is_named():
    write("l.csv", DRAW.replace("loft", "tower"))
    found = arena.explain("l.csv", columns=TURNS, copies=1)
    assert found.contradiction.message == "in round 1, Cal takes tower, but none is left"


def test_a_buyer_may_have_several_turns_in_a_round():
    rows = "1,Ada,tower,1\n1,Ben,porch,2\n1,Ben,loft,3\n1,Ada,shed,4\n1,Cal,tower,5\n"
    found = arena.explain(write("l.csv", HEAD + rows), columns=TURNS)
    assert found.consistent and found.game.name == "unit-demand"
    # A copy of the tower was left at her second turn, but she already had one.
    assert ["shed", "tower"] not in prefers(found)["Ada"]
    assert prefers(found)["Ben"] == [["porch", "loft"], ["loft", "shed"], ["loft", "tower"]]


def test_rows_with_one_turn_are_one_pick():
    rows = "1,Ada,tower,1\n1,Ada,shed,1\n1,Ben,loft,2\n"
    found = arena.explain(write("l.csv", HEAD + rows), columns=TURNS)
    assert found.proved["preferences"] == {
        "Ada": {"wants": ["shed", "tower"], "does_not_want": ["loft"]},
        "Ben": {"wants": ["loft"], "does_not_want": []},
    }


def test_in_a_forecast_the_buyers_choose_in_the_order_named():
    found = arena.explain(
        write("l.csv", DRAW + "2,Ben,tower,1\n2,Ada,loft,2\n2,Cal,porch,3\n"), columns=TURNS
    )
    for names, items in ((["Ada", "Ben"], ["tower", "porch"]), (["Ben", "Ada"], ["tower", "loft"])):
        forecast = found.predict(names)
        assert [(*p.items, p.certain) for p in forecast.buyers.values()] == [
            (i, True) for i in items
        ]
        assert forecast.unlinked == ()
    assert "in the order in which you named them" in cli(f"predict l.csv Ada Ben {FLAG}").out


def test_the_saved_world_keeps_an_order_that_every_round_agrees_with():
    rows = "1,Zed,a,1\n1,Amy,b,2\n" + "".join(f"{n},Amy,b,1\n{n},Kit,a,2\n" for n in (2, 3, 4))
    arena.explain(write("l.csv", HEAD + rows), columns=TURNS).save_world("w.json")
    saved = load("w.json")
    assert [saved.names.buyers[buyer] for buyer in saved.world.order] == ["Zed", "Amy", "Kit"]


@pytest.mark.parametrize(
    ("turn", "words"),
    [
        ("9", "'Cal' and 'Ben' have the same turn in round 1"),
        ("", "a turn is a number"),
        ("last", "not 'last'"),
        ("2031-05-01 09:00", "the first is a time"),
    ],
)
def test_a_turn_that_cannot_be_ordered_spoils_its_round(turn, words):
    write("l.csv", DRAW.replace(",10", f",{turn}") + "2,Ada,loft,1\n")
    assert cli(f"explain l.csv {FLAG}").refused(words)
    if "time" not in words:
        keys = cli(f"explain l.csv {FLAG} --skip-bad-rows --json").json
        assert (keys["picks"], keys["left_out"]["incomplete_rounds"]) == (1, 1)


def test_a_missing_turn_spoils_its_round_only_if_she_took_something():
    write("l.csv", DRAW + "1,Dan,,NA\n2,Ada,loft,NA\n2,Ben,porch,1\n")
    keys = cli(f"explain l.csv {FLAG} --missing NA --json").json
    assert keys["picks"] == 3
    assert (keys["left_out"]["missing"], keys["left_out"]["incomplete_rounds"]) == (2, 1)


@pytest.mark.parametrize("heading", ["lottery", "Seniority", "pick_no", "turn", "Draft Order"])
def test_an_unused_column_that_looks_like_an_order_gets_a_warning(heading):
    write("l.csv", DRAW.replace("lottery", heading))
    run = cli("explain l.csv")
    assert run.code == 0 and f"'{heading}' is ignored" in run.err and f"turn={heading}" in run.err
    assert cli("explain l.csv --columns turn=").err == ""


@pytest.mark.parametrize(
    "log",
    [
        DRAW.replace("lottery", "rent"),
        DRAW.replace("lottery", "order_id"),
        "round,buyer,item,rank\n1,Ada,tower,1\n1,Ben,porch,1\n1,Cal,loft,2\n",
    ],
)
def test_other_numbers_get_no_such_warning(log):
    assert cli("explain", write("l.csv", log)).err == ""


def test_turns_need_a_log_of_items():
    write("l.csv", "round,buyer,won,lottery\n1,a,1,1\n1,b,0,2\n")
    assert "--columns turn is ignored" in cli(f"explain l.csv {FLAG}").err
    assert cli("explain --columns turn=ticket", write("d.csv", DRAW)).refused("'ticket'")
