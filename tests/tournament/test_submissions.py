"""A teacher's folder."""

import csv
import io
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.helpers import FIXTURES, cli, write

GOOD = """
import arena
class Mine(arena.Learner):
    games = ("single-item",)
    def __init__(self, game, rng, tag=None): self.at = AT
    def predict(self, query): return {query.buyers[self.at]}
"""
FAULTY = {
    "empty": ("", "has no learner"),
    "none": ("x = 1", "has no learner"),
    "two": (GOOD + "class Other(Mine): pass", "several plugins"),
    "syntax": ("def (", "SyntaxError"),
    "imports": ("import no_such_module", "no_such_module"),
    "exits": ("import os; os._exit(3)", "exited with code 3"),
    "abstract": ("import arena\nclass A(arena.Learner): pass", "lacks the method"),
    "declines": (GOOD + "    declines = classmethod(lambda cls, game: 'too hard')", "too hard"),
    "elsewhere": (GOOD.replace("single-item", "additive"), "plays only additive"),
}
GRADE = "tournament --game single-item -n 5 --seeds 1 --adversary insertion"


def rows(line):
    return {row["learner"]: row for row in csv.DictReader(io.StringIO(cli(line).out))}


def the_class():
    write("class/ada.py", GOOD.replace("AT", "0"))
    write("class/bo/main.py", "import helper\n" + GOOD.replace("AT", "helper.AT"))
    write("class/bo/helper.py", "AT = int(open('data.txt').read())")
    write("class/bo/data.txt", "-1")
    write("class/cy/essay.txt", "")
    write("class/notes.txt", ""), write("class/.hidden.py", "")
    for name, (text, _) in FAULTY.items():
        write(f"class/{name}.py", text)


def test_each_submission_has_a_row_and_a_faulty_one_spoils_only_itself():
    the_class()
    graded = rows(f"{GRADE} --learner class --format csv")
    reasons = {f"class/{name}.py": words for name, (_, words) in FAULTY.items()}
    reasons["class/cy"] = "no .py file"
    assert graded.keys() == {"class/ada.py", "class/bo", *reasons}
    assert graded["class/ada.py"]["worst"] and graded["class/bo"]["worst"]
    assert graded == rows("leaderboard --format csv")
    for name, words in reasons.items():
        assert (graded[name]["worst"], graded[name]["rank"]) == ("", "3")
        assert words in graded[name]["reason"] and str(Path.cwd()) not in graded[name]["reason"]
    assert cli("report").code == 0
    pages = [cli(f"leaderboard --format {f}").out for f in ("table", "json", "markdown", "latex")]
    for page in (*pages, Path("report.html").read_text("utf-8")):
        assert all(words in " ".join(page.split()) for words in ("too hard", "no .py file"))
    assert cli("match class/bo insertion").code == 0


def test_a_pattern_takes_options_and_a_file_alone_in_its_folder_runs_there():
    the_class()
    write("class/di/main.py", GOOD.replace("AT", "0"))
    line = f"{GRADE} --format csv --learner class/*/main.py,tag=1"
    before = rows(line)
    assert before.keys() == {"class/bo/main.py,tag=1", "class/di/main.py,tag=1"}
    assert all(row["worst"] for row in before.values())
    write("class/bo/data.txt", "0")
    assert "(1 from the store)" in cli(line).err
    assert cli(f"{GRADE} --learner class/*.java").refused("holds no submission")


@pytest.mark.slow
@pytest.mark.parametrize("others", ["--learner levels", ""])
def test_a_submission_that_has_become_broken_shows_its_old_score_nowhere(others):
    def shown():
        standings = cli("leaderboard --json --learner ada.py").json["standings"]
        return [(s["game"]["buyers"], s["worst"] is not None, bool(s["reason"])) for s in standings]

    write("ada.py", GOOD.replace("AT", "0"))
    cli(f"{GRADE} --learner ada.py -n 4,5")
    write("ada.py", "")
    assert cli(f"{GRADE} --learner ada.py {others}").code == (1 if others else 2)
    assert shown() == [(4, False, True), (5, False, True)]
    assert cli("leaderboard").code == cli("report").code == 0
    write("ada.py", GOOD.replace("AT", "-1"))
    cli(f"{GRADE} --learner ada.py")
    assert shown()[-1] == (5, True, False)
    write("ada.py", FAULTY["declines"][0])
    cli(f"{GRADE} --learner ada.py {others}")
    assert shown()[-1] == (5, False, True)


def test_a_folder_of_adversaries_has_a_csv_of_its_own():
    assert cli("new adversary foe").code == 0
    Path("foe.py").rename(write("class/empty.py", "").with_name("foe.py"))
    out = cli("tournament --learner levels --adversary class --format csv --of adversaries").out
    graded = [(r["adversary"], bool(r["fewest"])) for r in csv.DictReader(io.StringIO(out))]
    assert graded == [("class/foe.py", True), ("class/empty.py", False)]


def test_a_store_of_version_1_stays_whole_when_it_gains_reasons():
    shutil.copy(FIXTURES / "released" / "store-1.db", "r.db")
    pinned = json.loads((FIXTURES / "released" / "store-1.json").read_text("utf-8"))
    cli(f"{GRADE} -n 9 --db r.db --learner levels --learner {write('empty.py', '')}")
    standings = cli("leaderboard --db r.db --json").json["standings"]
    assert len(standings) == len(pinned) + 2
    assert all(any(old.items() <= new.items() for new in standings) for old in pinned)
    with closing(sqlite3.connect("r.db")) as db:
        assert db.execute("PRAGMA user_version").fetchone() == (1,)


@pytest.mark.mostly_slow(quick=[0])
@pytest.mark.parametrize("adversary", ["random", "hunt"])
def test_a_match_has_a_time_limit_and_so_have_its_rehearsals(adversary):
    slow = GOOD.replace("AT", "0").replace("return", "__import__('time').sleep(0.05); return")
    run = cli(f"match {write('slow.py', slow)} {adversary} --match-timeout 0.5 --json")
    assert run.json["verdict"] == "learner-fault" and run.json["rounds"] <= 10
    assert "ran out of time (0.5 s for the match)" in run.json["message"]


@pytest.mark.mostly_slow(quick=[2])
@pytest.mark.parametrize(
    ("option", "meant"), [("False", "false"), (".5", "0.5"), ("None", "null"), ("+3", "3")]
)
def test_an_option_that_arrives_as_text_by_a_slip_is_warned_of_once(option, meant):
    write("mine.py", GOOD.replace("AT", "-isinstance(tag, str)"))
    run = cli(f"match mine.py,tag={option} merge-sort -n 2 --json")
    assert (
        run.err == f"warning: the option tag={option} arrives as text; did you mean tag={meant}?\n"
    )
    assert run.json["world"]["order"] == [0, 1]
    for deliberate in ("deep", '"False"'):
        assert cli(f"match mine.py,tag={deliberate} merge-sort -n 2").err == ""


def test_check_takes_several_and_prints_one_table():
    write("class/empty.py", "")
    write("class/rude.py", GOOD.replace("AT", "99"))
    run = cli("check class merge-sort")
    table = [line.split() for line in run.out.splitlines()[:4]]
    assert run.code == 1 and table == [
        ["plugin", "moves", "play", "state", "sizes", "promise"],
        ["class/empty.py", *"-----"],
        ["class/rude.py", "FAIL", "pass", "pass", "FAIL", "pass"],
        ["merge-sort", *["pass"] * 5],
    ]
    assert "arena match class/rude.py random" in run.out and "1 of 3 plugins passed" in run.out


@pytest.mark.mostly_slow(quick=[0])
@pytest.mark.parametrize("command", ["tournament", "check"])
def test_every_file_of_a_class_has_a_row_or_is_named_in_a_warning(command):
    uses_all = "import base, kit.more, bo, dot, queue\nopen('tables/a.txt')\n"
    write("class/ada.py", uses_all + GOOD.replace("AT", "0"))
    write("class/bo.py", GOOD.replace("AT", "-1"))  # To import a rival does not take her row away.
    write("class/base.py", "import arena\nclass Base(arena.Learner): pass")
    (
        write("class/eve/base.py", GOOD),
        write("class/eve/a.py", "import base\nclass A(base.Mine): pass"),
    )
    empty = [
        "dot.py",
        "kit/more.py",
        "tables/a.txt",
        "queue.py",
        "cy.ipynb",
        "di.ZIP",
        "fay/f.ipynb",
    ]
    for name in (*empty, "gus.pdf", "hal.py.txt", ".ivy.py", ".DS_Store", "__pycache__/a.pyc"):
        write(f"class/{name}", "")
    if command == "check":
        run = cli("check class --game single-item -n 2 --json")
        reasons = {row["plugin"]: row["reason"] for row in run.json["plugins"]}
    else:
        run = cli(f"{GRADE} --learner class --json")
        reasons = {row["learner"]: row["reason"] for row in run.json["standings"]}
    expected = {"ada.py": "", "bo.py": "", "eve": "", "queue.py": "has no", "fay": "only f.ipynb"}
    expected |= {"cy.ipynb": "is a notebook", "di.ZIP": "is an archive"}
    assert reasons.keys() == {f"class/{name}" for name in expected}
    for name, words in expected.items():
        assert words in reasons[f"class/{name}"] if words else not reasons[f"class/{name}"]
    helpers, others = (line for line in run.err.splitlines() if "left out" in line)
    assert helpers.endswith(": class/base.py, class/dot.py, class/kit, class/tables")
    assert others.endswith(": class/.ivy.py, class/gus.pdf, class/hal.py.txt")


def test_a_pattern_warns_of_a_student_for_whom_it_finds_nothing():
    write("class/ada/main.py", GOOD.replace("AT", "0")), write("class/bo/Main.py.txt", "")
    run = cli(f"{GRADE} --learner class/*/main.py")
    assert "nothing there matches class/*/main.py: class/bo\n" in run.err


@pytest.mark.slow
def test_check_agrees_with_the_tournament_at_the_same_size():
    text = GOOD.replace("single-item", "additive").replace("{query.buyers[self.at]}", "{}")
    text += "    tags = ('baseline',)\n"
    write("class/large.py", text.replace("AT", "1 / (game.buyers == 21 and game.items == 2)"))
    write("class/small.py", text.replace("AT", "1 / (game.buyers < 21)"))
    size = "--game additive -n 21 -m 2"
    graded = rows(f"tournament {size} --learner class --adversary insertion --seeds 1 --format csv")
    checked = {row["plugin"]: row for row in cli(f"check class {size} --json").json["plugins"]}
    for name, passes in (("class/large.py", True), ("class/small.py", False)):
        assert checked[name]["passed"] == bool(graded[name]["worst"]) == passes
    assert "-n 21 -m 2" in checked["class/small.py"]["checks"][0]["command"]
    assert cli("check class -n 0").refused("number of buyers")
