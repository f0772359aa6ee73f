"""Logs with no round column, joined names, claims, scores, crosstables or teams."""

import random

import pytest

import arena
from tests.helpers import cli
from tests.logs.test_shapes import records, run

ORDER = ["yew", "oak", "elm"]
CHAIN = [["yew", "oak"], ["oak", "elm"]]


@pytest.mark.parametrize(
    ("rows", "flags"),
    [
        ("buyer,item|yew,tea|oak,", ""),
        ("id,buyer,item|1,yew,tea|2,oak,", ""),
        ("buyer,won|yew,yes|oak,no", ""),
        ("buyer,place|oak,2|yew,1", ""),
        ("who,got|yew,tea|oak,", "--columns buyer=who,item=got"),
        ("who,pts|yew,7|oak,1", "--columns buyer=who,score=pts"),
        ("buyer,item,town|yew,tea,Ayr|oak,,Ayr", "--columns round="),
    ],
)
def test_a_log_with_no_round_column_is_one_round(rows, flags):
    found = run(rows, flags).json
    assert (found["rounds"], found["proved"]["ahead"]) == (1, [["yew", "oak"]])
    assert "read as one round" in cli(f"explain l.csv {flags}").out


def test_a_column_that_may_be_the_round_is_not_ignored():
    assert run("term,buyer,item|1,a,x|1,b,|2,b,x").refused("--columns round=term")
    assert run("term,buyer,item,note|1,a,x,|1,b,,hm|2,b,x,").refused("round=HEADING", "one round")


def test_the_prices_of_one_round_need_no_round_column_either():
    found = arena.explain([{"buyer": "a", "item": "tea"}], prices=[{"item": "tea", "price": 3}])
    assert found.proved["preferences"]["a"] == {"values": {"tea": [4, None]}}


def test_an_item_or_a_buyer_may_take_several_columns():
    rows = "round,first,last,hall,floor|1,A,Ash,East,2|1,A,Elm,West,2|1,B,Ash,Annex,|1,C,Ash,,"
    flags = "--columns buyer=first+last,item=hall+floor --missing ?"
    found = run(f"{rows}|1,D,Ash,?,?", flags).json
    assert found["items"] == ["Annex", "East 2", "West 2"]
    assert [name for name, (won, _, _) in records(found).items() if not won] == ["C Ash", "D Ash"]
    assert run(rows, "--columns buyer=first,item=hall+flor").refused("did you mean 'floor'")


@pytest.mark.parametrize(
    ("role", "first", "second", "warns"),
    [
        ("item", "Art 1,2", "Art,1 2", True),
        ("item", "5,", ",5", True),
        ("buyer", "A B,C", "A,B C", True),
        ("round", "1 2,3", "1,2 3", True),
        ("item", "Art,1", " Art , 1", False),
        ("item", "Art,?", "Art,", False),
        ("round", "1,2", "01,2.0", False),
    ],
)
def test_different_cells_that_join_to_one_name_get_a_warning(role, first, second, warns):
    others = [name for name in ("round", "buyer", "item") if name != role]
    rows = f"x,y,{','.join(others)}|{first},1,2|{second},3,4"
    done = run(rows, f"--columns {role}=x+y --missing ?")
    assert done.code == 0 and ("are both read as" in done.err) == warns


CLAIMS = "1,yew,tea,{0}|1,oak,tea,{1}|1,oak,jam,{0}|1,elm,jam,{1}|2,oak,nut,{0}|2,elm,nut,{1}"


@pytest.mark.parametrize(
    ("header", "words", "flags"),
    [
        ("round,buyer,item,won", ("yes", "no"), ""),
        ("round,buyer,item,won", ("1", "0"), "--columns won=won"),
        ("round,buyer,item,won", ("1", "0"), "--columns item=item"),
        ("round,buyer,item,result", ("won", "lost"), ""),
        ("round,buyer,item,result", ("Won", "LOST"), "--columns won=result"),
        ("week,team,who,ok", ("win", "loss"), "--columns round=week,buyer=team,item=who,won=ok"),
    ],
)
def test_claims_are_a_contest_for_each_round_and_item(header, words, flags):
    done = run(f"{header}|{CLAIMS.format(*words)}", flags)
    assert (done.err, done.json["rounds"], done.json["proved"]["ahead"]) == ("", 3, CHAIN)
    assert done.json["game"]["game"] == "single-item"


def test_claims_on_items_with_several_copies_or_with_no_winner():
    rows = "round,buyer,item,won|1,a,x,1|1,b,x,1|1,c,x,0|1,c,y,1|1,d,y,0|1,a,z,0|1,e,,"
    found = run(rows).json
    assert sorted(found["proved"]["ahead"]) == [["a", "c"], ["b", "c"], ["c", "d"]]
    assert found["left_out"]["incomplete_rounds"] == 1
    assert run(f"{rows}|1,d,y,1").refused("'d' both wins and loses 'y'")
    assert run(rows, "--game additive").refused("has lost claims")


def test_the_advice_on_a_column_of_results_leads_to_claims():
    rows = "round,buyer,item,status|" + CLAIMS.format("won", "lost")
    advice = run(rows).err.partition(" give ")[2].strip()
    assert run(rows, advice).json["proved"]["ahead"] == CHAIN


def test_what_is_not_a_claim_is_read_as_before():
    picks = "round,buyer,item,result|1,a,red,won|1,b,blue,lost|2,a,red,lost|2,b,blue,won"
    assert run(picks).json["items"] == ["blue", "red"]
    assert run(picks, "--columns won=").err == ""
    slots = "round,buyer,item,won|1,a,top,1|1,b,top,0|2,b,top,1|2,c,side,1"
    assert run(slots, "--columns won=won").json["game"]["game"] == "single-minded"


POINTS = "1,yew,10|1,oak,7.5|1,elm,-4|2,yew,12|2,oak,0|2,elm,DNF"


@pytest.mark.parametrize(
    ("header", "flags"),
    [
        ("round,buyer,points", ""),
        ("round,buyer,score", ""),
        ("game,player,pts", ""),
        ("round,buyer,kg", "--columns score=kg"),
    ],
)
def test_the_higher_score_wins(header, flags):
    done = run(f"{header}|{POINTS}", flags)
    assert (done.err, done.json["proved"]["ahead"]) == ("", CHAIN)
    assert "The higher score wins." in cli(f"explain l.csv {flags}").out


def test_scores_that_are_mapped_as_places_get_a_warning():
    done = run("round,buyer,points|1,yew,9|1,oak,7|1,elm,4", "--columns place=points")
    assert done.json["order"] == ORDER and "score=points" in done.err
    golf = run("round,buyer,score|1,yew,68|1,oak,70|1,elm,75", "--columns place=score")
    assert golf.json["order"] == ORDER and "score=score" in golf.err
    sailing = run("round,buyer,points|1,yew,1|1,oak,2|1,elm,3", "--columns place=points")
    assert (sailing.json["order"], sailing.err) == (ORDER, "")


def test_a_score_does_not_displace_a_place_or_an_opponent():
    assert run("round,buyer,score,position|1,yew,1,1|1,oak,5,2|1,elm,9,3").json["order"] == ORDER
    assert run("date,team,opponent,points|1,a,b,3|1,b,a,1|1,c,d,9|1,d,c,7").refused("no shape")


@pytest.mark.parametrize(
    "rows",
    [
        ",yew,oak,elm|yew,X,1,1.5|oak,0,X,1|elm,0.5,0,X",
        ",yew,oak,elm|yew,*,1,1½|oak,0,*,1|elm,½,0,*",
        ";yew;oak;elm|yew;;1;1,5|oak;;;1|elm;;;",
        "loser,yew,oak,elm|yew,,0,.5|oak,1,,0|elm,1.5,1,",
    ],
)
def test_half_a_point_each_is_one_draw(rows):
    assert records(run(rows).json) == {"yew": (2, 0, 1), "oak": (1, 1, 0), "elm": (0, 2, 1)}


def test_half_a_point_for_one_side_alone_is_refused():
    assert run(",a,b,c|a,,0.5,1|b,1,,1|c,0,0,").refused("line 2", "half a point to both")
    assert run(",a,b,c|a,,0.7,1|b,0.3,,1|c,0,0,").refused("a count is a whole number")


@pytest.mark.parametrize(
    "header",
    [
        "winner1,winner2,loser1,loser2,x,y",
        "Winner A,Winner B,Loser A,Loser B,x,y",
        "winner1_name,winner2_name,loser1_name,loser2_name,x,y",
        "a1,a2,b1,b2,score_a,score_b",
        "team1_player1,team1_player2,team2_player1,team2_player2,score1,score2",
    ],
)
def test_teams_are_said_to_be_unsupported(header):
    done = run(f"{header}|p,q,r,s,6,1|p,r,q,s,6,2|q,r,p,s,6,3")
    assert done.refused("teams are not supported") and "--columns" not in done.err


def test_the_scores_of_two_sets_are_no_teams():
    assert run("winner_name,loser_name,W1,L1,W2,L2|a,b,6,1,6,2").json["order"] == ["a", "b"]


@pytest.mark.mostly_slow(quick=[1])
@pytest.mark.parametrize("skill", [0, 0.05])
def test_the_winner_of_every_large_race_is_surely_first(skill):
    rng, rows = random.Random(0), []
    for race in range(8):
        others = sorted(range(1, 200), key=lambda runner: skill * runner + rng.gauss(0, 1))
        rows += [{"round": race, "buyer": b, "place": at} for at, b in enumerate([0, *others], 1)]
    first, *rest = arena.explain(rows).ranking
    assert first["name"] == "0" and first["worst_rank"] <= 2
    if skill:
        inside = [row["best_rank"] <= int(row["name"]) + 1 <= row["worst_rank"] for row in rest]
        assert sum(inside) >= 0.85 * len(rest)
