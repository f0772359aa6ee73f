"""Places, scores, times and turns: how they are read, and which way they run."""

from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import arena
from arena.logs.reading.columns.cells import NumericColumn
from tests.helpers import cli, write

NAMES = ["yew", "oak", "elm", "ash", "fir"]


def race(heading, cells, flags="", delimiter=";"):
    """Explain one race, whose results are given in the order of NAMES."""
    rows = [
        ("round", "buyer", heading),
        *(("1", *row) for row in zip(NAMES, cells.split("|"), strict=False)),
    ]
    write("l.csv", "".join(delimiter.join(row) + "\n" for row in rows))
    return cli(f"explain l.csv --json {flags}")


def chain(run):
    """Return the order, if all of it is proved."""
    order = run.json["order"]
    assert len(run.json["proved"]["ahead"]) == len(order) - 1
    return order


RISING = [
    "-8|-3|2",
    "\u22128|\u20133|E|+2|+11",
    "9.9|10.25|100",
    "9,9|10,250|11",
    "9.912|10.250",
    "59.9|1:02.5|1:02.51|30:00|1:00:00.1",
    "59,9|1:02,5|1:10",
    "23:59:59|1 day, 0:00:01|2 days 00:00:00.500000",
    "½|1|1½|2",
    "999.5|1,000|1,000.5",
    "9007199254740992|9007199254740993",
]


@pytest.mark.parametrize("cells", RISING)
def test_every_column_that_orders_people_reads_the_same_numbers(cells):
    names = NAMES[: cells.count("|") + 1]
    for role, order in (
        ("place=", names),
        ("score=-", names),
        ("score=", names[::-1]),
        ("place=-", names[::-1]),
    ):
        assert chain(race("result", cells, f"--columns {role}result")) == order
    values = cells.split("|")
    picks = [{"buyer": n, "item": n, "at": v} for n, v in zip(names, values, strict=True)]
    assert list(arena.explain(picks, columns={"turn": "at"}).order) == names
    assert list(arena.explain(picks, columns={"turn": "-at"}).order) == names[::-1]
    duels = [
        {"a": names[at], "b": names[at + 1], "score_a": values[at], "score_b": values[at + 1]}
        for at in range(len(names) - 1)
    ]
    assert list(arena.explain(duels).order) == names[::-1]
    lowest = {"score_a": "-score_a", "score_b": "-score_b"}
    assert list(arena.explain(duels, columns=lowest).order) == names


@given(st.lists(st.integers(-400_000, 400_000), min_size=1), st.sampled_from(".,"))
def test_times_keep_their_exact_values(hundredths, mark):
    def written(time):
        minutes, rest = divmod(abs(time), 6000)
        clock = f"{minutes // 60}:{minutes % 60:02}:" if minutes >= 60 else f"{minutes}:"
        return f"{'-' * (time < 0)}{clock * (minutes > 0)}{rest // 100:02}{mark}{rest % 100:02}"

    numbers = NumericColumn(map(written, hundredths), "place", ";")
    assert [numbers.get(written(t)) for t in hundredths] == [Decimal(t) / 100 for t in hundredths]


def test_places_are_read_as_they_are_published():
    assert chain(race("place", "1.|2,5|T-3|=4|5th")) == NAMES


@pytest.mark.parametrize(
    "cell", ["1:75", "1:2", "1.02.5", "10.2w", "3-1", "+1 lap", "-+3", "=-3", "5 (2)", "10²", "E"]
)
def test_a_cell_is_read_whole_or_refused_with_its_row(cell):
    assert race("place", f"1|{cell}|3").refused("line 3", cell)


def test_a_score_is_not_written_as_a_rank():
    assert race("score", "1st|2nd", "--columns score=score").refused("'1st' is no score")


def test_a_decimal_mark_that_decides_the_order_is_not_guessed():
    assert race("time", "11|10.250", "--columns place=time").refused("line 3", "10.25 or 10250")
    assert chain(race("time", "11|10.250", "--columns place=time", ",")) == ["oak", "yew"]


def test_a_count_or_a_price_loses_no_part_of_its_cell():
    assert cli("explain", write("l.csv", "winner;loser;count\na;b;1.000\n")).refused("'1.000'")
    write("l.csv", "round,buyer,item\n1,a,tea\n")
    write("p.csv", "round,item,price\n1,tea,$5\n1,jam,€4\n")
    assert cli("explain l.csv --prices p.csv").refused("line 3", "one currency")


def test_a_minus_one_is_no_first_place():
    run = race("score", "-1|1.5|3", "--columns place=score")
    assert chain(run) == NAMES[:3] and "the lowest 'score' is taken to win" in run.err
    assert "--missing" not in run.err


@pytest.mark.parametrize("code", ["-1", "0", "-99"])
@pytest.mark.parametrize("heading", ["place", "time"])
def test_a_code_for_no_result_gets_a_warning(heading, code):
    flags = f"--columns place={heading}"
    warning = race(heading, f"1|2|{code}", flags).err
    assert "line 4" in warning and f"--missing {code}" in warning
    mended = race(heading, f"1|2|{code}", f"{flags} --missing {code}")
    assert (chain(mended), mended.err) == (NAMES[:2], "")


def test_a_gap_is_behind_the_winner():
    run = race("time", "1:32:03.897|+5.598|+1:02.1|1:40:00", "--columns place=time")
    assert (chain(run), run.err) == (NAMES[:4], "")
    assert race("time", "0|+0.3|+2", "--columns place=time").err == ""
    assert "not as a gap" in race("time", "9.9|+0.3", "--columns place=time").err


def test_a_turn_that_may_be_hours_or_minutes_is_refused():
    write("l.csv", "buyer,item,at\nyew,tea,10:15:20\noak,jam,11:00\n")
    assert cli("explain l.csv --columns turn=at").refused("line 3", "H:MM:SS")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), (";", ","), ("\t", ","), ("\t", ".")])
@pytest.mark.parametrize("cells", ["9.9|10.250|1:02.5", "\u20138.5|E|+2"])
def test_a_file_gives_the_same_however_it_was_saved(cells, delimiter, mark, encoding):
    results = zip(("Zoë", "Åke", "Inès"), cells.replace(".", mark).split("|"), strict=True)
    rows = [("Club day",), ("round", "buyer", "net"), *(("1", *row) for row in results)]
    Path("l.csv").write_bytes("\r\n".join(map(delimiter.join, rows)).encode(encoding))
    for flag in ("place=net", "score=-net"):
        assert chain(cli(f"explain l.csv --json --columns {flag}")) == ["Zoë", "Åke", "Inès"]


@pytest.mark.parametrize(
    ("flag", "first", "said"),
    [
        ("turn=mark", "oak", "The lowest 'mark' chooses first."),
        ("turn=mark", "oak", "--columns turn=-mark"),
        ("turn=-mark", "yew", "The highest 'mark' chooses first."),
    ],
)
def test_the_output_says_who_chooses_first(flag, first, said):
    write("l.csv", "buyer,item,mark\nyew,law,91.5\noak,art,70.25\n")
    assert cli(f"explain l.csv --json --columns {flag}").json["order"][0] == first
    assert said in cli(f"explain l.csv --columns {flag}").out
    assert said in cli(f"predict l.csv yew --columns {flag}").out


@pytest.mark.parametrize(
    ("heading", "flags", "said"),
    [
        ("place", "", "The lowest 'place' wins."),
        ("time", "--columns place=-time", "The highest 'time' wins."),
        ("score", "", "The higher score wins."),
        ("score", "--columns score=-score", "The lower score wins."),
        ("-x", "--columns place=-x", "The lowest '-x' wins."),
        ("-x", "--columns place=--x", "The highest '-x' wins."),
    ],
)
def test_the_output_says_who_wins(heading, flags, said):
    assert said in race(heading, "1|2", flags).json["assumed"]


def test_a_guessed_mapping_is_shown_with_its_minus_sign():
    write("l.csv", "race,runner,time\n1,yew,1:02.5\n1,oak,1:10\n")
    found = cli("explain l.csv --json --columns score=-time").json
    assert found["order"] == ["yew", "oak"] and "score=-time" in found["assumed"][0]


def test_both_scores_of_a_contest_run_the_same_way():
    write("l.csv", "a,b,score_a,score_b\nyew,oak,1,2\n")
    assert cli("explain l.csv --columns score_a=-score_a").refused("both score_a and score_b")


DRAFT = "round,n,team,pick\n1,1,yew,tea\n1,2,oak,jam\n2,3,oak,rye\n2,4,yew,oat\n"
DRAFT_FLAG = "--columns buyer=team,item=pick,turn=n"


@pytest.mark.parametrize("rows", [DRAFT, DRAFT.replace("2,4", "2,9").replace("2,3", "2,7")])
def test_turns_that_run_on_across_rounds_may_be_one_draft(rows):
    warning = cli(f"explain {DRAFT_FLAG}", write("l.csv", rows)).err
    assert "run on across rounds" in warning and f"{DRAFT_FLAG},round= " in warning
    whole = cli(f"explain l.csv --json {DRAFT_FLAG},round=")
    assert (whole.json["consistent"], whole.json["picks"], whole.err) == (True, 4, "")


def test_turns_that_start_again_are_no_draft():
    write("l.csv", DRAFT.replace("2,3", "2,1").replace("2,4", "2,2"))
    assert cli(f"explain l.csv {DRAFT_FLAG}").err == ""


@pytest.mark.parametrize(("strays", "is_poor"), [(41, True), (21, True), (20, False)])
@pytest.mark.parametrize("command", ["explain l.csv", "predict l.csv yew"])
def test_a_fit_that_leaves_much_unexplained_is_said_first(command, strays, is_poor):
    rows = "".join(f"{at},yew,{'oak' if at < strays else 'elm'},1\n" for at in range(100))
    write("l.csv", f"round,buyer,item,turn\n{rows}")
    out = cli(f"{command} --columns turn=turn --budget 1").out
    assert out.startswith(f"The best fit explains only {100 - strays} of 100 picks.") == is_poor


def test_contests_get_that_caution_only_if_upsets_are_very_common():
    def cautions(upsets):
        write("l.csv", f"winner,loser,count\nyew,oak,{100 - upsets}\noak,yew,{upsets}\n")
        return cli("explain l.csv --json").json["cautions"]

    assert cautions(30) == [] and "only 55 of 100 contests" in cautions(45)[0]
