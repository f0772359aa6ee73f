"""Counts, draws, sides, scores, races and matrices, and what is said when a log looks misread."""

import re
import shlex

import pytest

from tests.helpers import cli, write


def run(rows, flags=""):
    """`rows` has | for line ends."""
    return cli(f"explain --json {flags}", write("l.csv", rows.replace("|", "\n")))


def records(found):
    return {row["name"]: (row["won"], row["lost"], row["drawn"]) for row in found["ranking"]}


@pytest.mark.parametrize(
    ("rows", "flags"),
    [
        ("winner,loser,draw|yew,oak,|yew,oak,no|oak,elm,0|elm,yew,TRUE", ""),
        ("winner,loser,Freq,Draw|yew,oak,2,0|oak,elm,1.0,0|elm,oak,0,0|elm,yew,1,1", ""),
        (
            "winner,loser,n,how|yew,oak,2,win|oak,elm,1,win|elm,yew,1,tie",
            "--columns count=n,draw=how",
        ),
        ("a,b,winner|yew,oak,yew|oak,yew,yew|elm,oak,oak|elm,yew,draw", ""),
        ("a,b,winner|yew,oak,a|oak,yew,B|elm,oak,b|elm,yew,tie (bothbad)", ""),
        ("winner,Model A,Model B|model_a,yew,oak|model_b,oak,yew|b,elm,oak|tie,elm,yew", ""),
        (
            "x,y,winner,left,right|1,2,left,yew,oak|2,1,right,oak,yew|3,2,right,elm,oak|3,1,tie,elm,yew",
            "",
        ),
        ("White,Black,Result|yew,oak,1-0|oak,yew,0-1|elm,oak,0-1|elm,yew,1/2-1/2", ""),
        ("HomeTeam,AwayTeam,Result|yew,oak,H|oak,yew,A|elm,oak,A|elm,yew,D", ""),
        ("White,Black,Result|yew,oak,1–0|oak,yew,0–1|elm,oak,0–1|elm,yew,½–½", ""),
        ("player,opponent,result|yew,oak,W|oak,yew,L|elm,oak,loss|elm,yew,T", ""),
        (
            "year,day,buyer,place|1,1,yew,1|1,01,oak,2|2,1,oak,2|2,1,yew,1|1,2,oak,1|1,2,elm,2"
            "|2,2,elm,1|2,2,yew,1",
            "--columns round=year+day",
        ),
        ("a,b,score_a,score_b|yew,oak,10,9|oak,yew,-2,-1|elm,oak,0,0.5|elm,yew,1,1.0", ""),
        ("team1;score1;team2;score2|yew;2,5;oak;2|oak;0;yew;1|elm;0;oak;3|elm;1;yew;1", ""),
        (
            "round,buyer,place|1,yew,1|1,oak,2|2,oak,10th|2,yew,9th|3,oak,1|3,elm,2|4,elm,T1|4,yew,=1",
            "",
        ),
    ],
)
def test_each_shape_gives_the_same_contests(rows, flags):
    done = run(rows, flags)
    assert done.err == ""
    assert (done.json["order"], done.json["rounds"]) == (["yew", "oak", "elm"], 3)
    assert records(done.json) == {"yew": (2, 0, 1), "oak": (1, 2, 0), "elm": (0, 1, 1)}
    assert "Left out: 1 draw." in cli(f"explain l.csv {flags}").out


@pytest.mark.parametrize(
    "rows",
    [
        ",elm,oak,yew|elm,,0,0|oak,1,-,0|yew,0,2,NA",
        "wins,elm,oak,yew|YEW,0,2,0|oak,1,0,0|elm,0,0,0",
        "elm,oak,yew,|0,0,0,elm|1,0,0,oak|0,2,0,yew",
        '"elm" "oak" "yew"|"elm" 0 0 0|"oak" 1 0 0|"yew" 0 2 0',
        "loser,oak,yew,elm|elm,1,0,0|oak,0,2,0|yew,0,0,0",
        ",,Winner,,|,,oak,yew,elm|Loser,elm,1,0,0|,oak,0,2,0|,yew,0,0,0",
    ],
)
def test_a_matrix_is_row_over_column_unless_it_says_otherwise(rows):
    assert records(run(rows).json) == {"yew": (2, 0, 0), "oak": (1, 2, 0), "elm": (0, 1, 0)}


def test_players_may_be_called_as_the_sides_are():
    assert run("a,b,winner|b,a,a|c,b,b|a,c,a|c,d,c").json["order"] == ["a", "b", "c", "d"]
    assert run("a,b,winner|b,a,a|x,y,b").json["proved"]["ahead"] == [["b", "a"], ["y", "x"]]
    assert run("a,b,winner|b,a,a").refused("a player's name or a side's")


def test_those_who_did_not_finish_are_left_out_of_that_race():
    found = run("race,driver,position|1,yew,1|1,oak,2|1,elm,DNF|1,fir,|2,elm,1|2,yew,2").json
    assert found["proved"]["ahead"] == [["elm", "yew"], ["yew", "oak"]]
    assert found["left_out"]["unplaced"] == 2
    assert "no rank: fir" in cli("explain l.csv").out
    assert cli("predict l.csv fir yew").refused("'fir' has no decided result")


def test_contests_keep_their_rows_numbers_when_some_are_left_out():
    found = run("winner,loser,draw|a,b,1|a,b,0|a,b,0|b,a,0").json
    assert (found["unexplained"], found["contradiction"]["lines"]) == ([4], [3, 5])


@pytest.mark.parametrize(
    ("rows", "flags", "words"),
    [
        ("winner,loser,n|a,b,0|b,a,7", "", "--columns count=n"),
        ("winner,loser,size|a,b,9|b,a,1", "", "--columns count=size"),
        ("winner,loser,0|a,b,9|b,a,1", "", "--columns count=0"),
        ("round,buyer,item,status|1,a,art,enrolled|1,b,art,waitlisted", "", "'status' is ignored"),
        ("team,opp,result|a,b,W|b,a,L|c,a,L|a,c,W", "", "counts twice"),
        ("p1,p2,p1_pts,p2_pts,p1_sets,p2_sets|a,b,98,99,3,2", "", "score_a=p1_sets"),
        ("winner,loser,is_tie|a,b,1|b,a,0", "", "--columns draw=is_tie"),
        ("winner,loser,result|" + "a,b,win|" * 600 + "a,b,draw", "", "--columns draw=result"),
        ("winner,loser,w_score,l_score|a,b,2,1|a,b,1,1", "", "score_a=w_score"),
        ("winner,loser|a,NA|?,BYE", "", "--missing '?,BYE,NA'"),
        ("winner,loser|1,2.0|2,3", "", "'2' and '2.0' are taken for two"),
        ("match,winner,loser|1,a,b|2,b,c|1,a,b", "", "line 4: 1 row repeats an id"),
        ("winner_id,winner_name,loser_id,loser_name|1,li,2,bo|3,li,2,bo", "", "'li' has two ids"),
        ("round,buyer,pos|1,a,1|1,b,2", "--columns item=pos", "--columns place=pos"),
        ("round,buyer,place|1,a,0|1,b,1", "", "--missing 0"),
        ("round,buyer,item,qty|1,a,x,2", "", "'qty' is ignored"),
        ("round,buyer,won|1,a,1", "--columns count=won", "--columns count is ignored"),
        ("left,right,winner|a,b,left|c,b,tie", "--columns loser=right", "'left' and 'tie' are"),
        ("left,right,winner|a,b,left", "--columns winner=left,loser=right", "a=left,b=right"),
    ],
    ids=lambda text: text[:30],
)
def test_what_may_change_the_meaning_gets_a_warning_with_the_flag(rows, flags, words):
    done = run(rows, flags)
    assert done.code == 0 and words in done.err


@pytest.mark.parametrize(
    ("rows", "flags"),
    [
        ("winner,loser,n|a,b,3", "--columns count="),
        ("round,buyer,item,status,value|1,a,art,enrolled,3|1,b,,rejected,4", ""),
        ("round,buyer,place,team|1,a,1,x|1,b,1,y|1,c,3,x|1,d,4,y", ""),
        ("team,opp,result|a,b,W|b,a,L|c,a,L|b,c,W", ""),
        ("winner,loser,draw_size,best_of|a,b,32,3", ""),
        ("id,judge,winner,loser|1,x,a,b|1,y,a,b|2,x,b,c|2,y,b,c", ""),
    ],
)
def test_harmless_columns_get_none(rows, flags):
    assert run(rows, flags).err == ""


def test_a_draw_that_is_a_tournaments_does_not_stop_the_log():
    assert run("winner,loser,draw|a,b,main|b,c,qualifying").json["rounds"] == 2


def test_missing_values_are_left_out_and_counted():
    done = run("winner,loser|a,b|b,NA|NA,c|?,a", "--missing NA --missing ?,BYE")
    assert (done.err, done.json["order"], done.json["left_out"]["missing"]) == ("", ["a", "b"], 3)
    found = run("round,buyer,item|1,a,x|1,b,NA", "--missing NA").json
    assert (found["items"], found["proved"]["ahead"]) == (["x"], [["a", "b"]])


@pytest.mark.parametrize("row", ["1,NA,1", "1,c,maybe", "1,c, d,1"])
def test_a_round_whose_winner_may_be_lost_proves_nothing(row):
    """Without the third row, b would seem to have lost to a."""
    found = run(
        f"round,buyer,won|1,a,1|1,b,0|{row}|2,a,1|3,b,1|3,NA,0", "--missing NA --skip-bad-rows"
    ).json
    assert (found["proved"]["ahead"], found["rounds"]) == ([], 2)
    assert found["left_out"]["incomplete_rounds"] == 1


def test_bad_rows_are_all_named_and_can_be_skipped():
    rows = 'winner,loser,count|a,b,1|a,a,1|b,,1|b,c,-1|b,c,2|c,d,1,x|"c"d,e,1|b,,1'
    named = [f"line {line}" for line in (3, 4, 5, 7, 8, 9)]
    assert run(rows).refused(*named, "--skip-bad-rows", "6 bad rows")
    done = run(rows, "--skip-bad-rows")
    assert "skipped 6 bad rows" in done.err and all(line in done.err for line in named)
    assert (done.json["rounds"], done.json["left_out"]["bad_rows"]) == (3, 6)
    assert run("winner,loser|" + "".join(f"p{n},p{n}|" for n in range(50))).refused(
        "-51;", "50 bad"
    )


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("winner,loser,count|a,b,1|a,b,99999999999", "the most that fit"),
        ("winner,loser,count|a,b,1|a,b,1.5", "line 3: a count is a whole number"),
        ("winner,loser,draw|a,b,1", "no rounds in it but 1 draw"),
        ("a,b,winner|x,y,z", "neither side"),
        ("p1,p2,winner|x,y,1|y,z,1|x,z,0", "line 2: the winner '1'"),
        ("a;b;score_a;score_b|x;y;1,234;987", "'1,234'"),
        ("round,buyer,place|1,a,1|1,a,2|1,b,last", "'a' has two places"),
        (",x,y,z|x,0,1,1|y,0,0,1|zed,0,0,0", "unlike 'z' and 'zed'"),
        (",x,y|x,1,1|y,0,0", "'x' is both winner and loser"),
    ],
)
def test_what_cannot_mean_one_thing_is_refused(rows, words):
    assert run(rows).refused(words)


@pytest.mark.parametrize(
    "rows",
    [
        "Actor,Target of it,Freq|yew,oak,2|oak,elm,1",
        "recipient,actor,behaviour|oak,yew,bite|elm,oak,chase",
        "home,away,hg,ag|oak,yew,1,2|oak,elm,3,0",
        "home,away,ht_home_goals,ht_away_goals,ft_home_goals,ft_away_goals"
        "|oak,yew,1,0,1,2|oak,elm,0,0,3,0",
        "date,race,horse,place|d1,1,oak,1|d1,1,elm,2|d1,2,yew,1|d1,2,oak,2|d2,1,yew,1|d2,1,elm,2",
        "left,right,choice|oak,yew,right|oak,elm,left",
        "model_a,model_b,winner_model_a,winner_model_b|oak,yew,0,1|oak,elm,1,0",
        "day,advertiser,shown|1,oak,0|1,yew,1|2,oak,1|2,elm,0",
        "term,student,course|1,oak,|1,yew,art|2,oak,art|2,elm,",
        "race,driver,grid,position,rank|1,elm,1,3,1|1,oak,2,2,2|1,yew,3,1,3",
    ],
)
def test_following_the_advice_reads_the_log_rightly(rows):
    refusal = run(rows)
    assert refusal.refused(*(f"'{heading}'" for heading in rows.partition("|")[0].split(",")))
    advice = shlex.split(refusal.err.partition(" try ")[2])
    assert cli("explain l.csv --json", *advice).json["order"] == ["yew", "oak", "elm"]


@pytest.mark.parametrize(
    "rows",
    [
        "home,away,score|oak,yew,1-2|yew,elm,3-0",
        "p1,p2,result|oak,yew,L|yew,elm,W",
        "player,opponent,ok|oak,yew,0|yew,elm,1",
        "home,away,favourite|oak,yew,oak|yew,elm,elm",
    ],
)
def test_sides_are_not_offered_as_winner_and_loser(rows):
    assert run(rows).refused("--columns a=") and "loser=" not in run(rows).err


@pytest.mark.parametrize(
    "rows",
    ["Initiator1,Recipient1,Freq|yew,oak,2|oak,elm,1", "victim,aggressor|oak,yew|elm,oak"],
)
def test_who_acts_is_taken_to_win_with_a_warning_that_can_reverse_it(rows):
    done = run(rows)
    assert done.json["order"] == ["yew", "oak", "elm"]
    reverse = run(rows, done.err.partition("for the reverse, give ")[2].strip())
    assert reverse.json["order"] == ["elm", "oak", "yew"] and reverse.err == ""


@pytest.mark.parametrize(
    "rows",
    [
        "auction,bidder,position,won|1,yew,2,yes|1,oak,1,no|2,oak,2,yes|2,elm,1,no",
        "round,player,rank,item|1,yew,2,art|1,oak,1,|2,oak,2,art|2,elm,1,",
        "season,round,driver,position|1,1,oak,1|1,1,elm,2|2,1,yew,1|2,1,oak,2",
    ],
)
def test_following_a_warning_about_a_race_reads_the_log_rightly(rows):
    advice = re.search(r"give (--columns \S+)", run(rows).err)[1]
    assert run(rows, advice).json["order"] == ["yew", "oak", "elm"]


def test_a_column_of_losses_is_not_offered_as_wins():
    assert "won=lost" not in run("round,buyer,lost|1,a,0|1,b,1").err
    assert run("round,buyer,lost|1,a,0|1,b,1").refused("no shape")


def test_a_round_of_several_columns_needs_them_all():
    rows, flag = "y,d,buyer,won|1,1,a,1|1,1,b,0|1,2,b,1|1,2,c,0", "--columns round=y+d"
    assert run(f"{rows}|1,,a,1", flag).refused("line 6: the round is empty")
    found = run(f"{rows}|1,2,d,1,x", f"{flag} --skip-bad-rows").json
    assert (found["rounds"], found["left_out"]["incomplete_rounds"]) == (1, 1)


def test_a_forecast_says_what_it_rests_on():
    write("l.csv", "round,buyer,item\n1,a,jam\n1,b,tea\n2,b,jam")
    assert "the most seen: one of each." in cli("predict l.csv a b").out
    assert "Supply" not in cli("predict l.csv a b --copies 1").out
    write("c.csv", "winner,loser,count\na,b,90\nb,c,90\nc,a,4")
    assert "Head to head: a 0, c 4." in cli("predict c.csv a c").out


def test_copies_go_by_name():
    rows = "round,buyer,item|1,a,tea|1,b,jam|1,c,jam|2,a,nut"
    found = run(rows, "--copies tea=3,nut=4").json
    assert dict(zip(found["items"], found["game"]["copies"], strict=True)) == {
        "tea": 3,
        "nut": 4,
        "jam": 2,
    }
    assert "most seen: 2 of jam." in cli("explain l.csv --copies tea=3,nut=4").out
    assert run(rows, "--copies tee=3").refused("did you mean 'tea'")
    assert run(rows, "--copies tea=x").refused("pairs such as")
    assert run(rows, "--copies tea=1,tea=2").refused("twice")
    assert run("winner,loser|a,b", "--copies tea=1").refused("one number")


@pytest.mark.parametrize(
    "dates",
    [
        ("25/12/2023", "02/01/2024", "01/02/2024"),
        ("12/25/2023", "1/2/2024", "2/1/2024"),
        ("25.12.2023 18:30", "2.1.2024 9:00", "2.1.2024 10:00"),
        ("25-Dec-2023", "2 January 2024", "Thu 1st Feb 2024"),
        ('"Dec 25, 2023"', '"Apr 2, 2024"', '"Sept 1, 2024"'),
        ("12/1/2023", "1/5/2024", "2/6/2024"),
        ("Jan-24", "Feb-24", "Apr-24"),
        ("30 Jan", "2 Feb", "1 Apr"),
        ("March", "April", "December"),
    ],
)
def test_dates_that_leave_no_doubt_sort_as_dates(dates):
    first, second, third = dates
    rows = (
        f"round,buyer,won|{third},a,0|{third},b,1|{first},a,1|{first},b,0|{second},a,1|{second},b,1"
    )
    done = run(rows)
    assert done.err == ""
    assert done.json["contradiction"]["core"] == [first.strip('"'), second.strip('"')]


@pytest.mark.slow
def test_the_public_logs_are_read_as_saved(shared):
    lines = (shared / "data/sources.tsv").read_text("utf-8").splitlines()
    logs = [line.split("\t") for line in lines if line.startswith("logs/")]
    assert logs
    for file, *_, figures in logs:
        known = {key: int(n) for key, n in (f.split("=") for f in figures.split()) if n.isdigit()}
        line = f"explain --json --budget {100 if 'fewest_unexplained' in known else 0}"
        done = cli(line, shared / "data" / file)
        found, draws = done.json, done.json["left_out"]["draws"]
        ours = {
            **dict.fromkeys(("rounds", "decided"), found["rounds"]),
            **{"rows": found["rounds"] + draws, "draws": draws, "buyers": len(found["order"])},
            "fewest_unexplained": len(found["unexplained"]),
        }
        assert "ignored" not in done.err
        assert all(ours[key] == known[key] for key in ours.keys() & known.keys()), file
