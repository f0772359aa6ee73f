"""Contributed plugins, in real child processes."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import arena
from arena import Game
from tests.helpers import ARENA, cli, eventually, is_gone, shell, write

HEAD = "import os, sys, time, subprocess\nfrom arena import *\n"
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def learner(body="pass", file="mine.py", top=""):
    """A learner that runs `body` in its third round."""
    return write(
        file,
        f"{HEAD}{top}\nclass Mine(Learner):\n    games = ('single-item',)\n    calls = 0\n"
        "    def predict(self, query):\n        self.calls += 1\n"
        f"        if self.calls == 3:\n            {body}\n        return {{query.buyers[0]}}\n",
    )


def adversary(*lines):
    body = "".join(f"        {line}\n" for line in lines)
    return write("foe.py", f"{HEAD}class Foe(Adversary):\n    def play(self, match):\n{body}")


def program(*answers):
    """A command that answers each request with the next of these lines, and then waits."""
    lines = f"import sys\nfor answer in {answers!r}:\n    input()\n    print(answer, flush=True)\n"
    write("program.py", lines + "sys.stdin.read()\n")
    return f'exec:"{sys.executable}" program.py'


@pytest.fixture(autouse=True)
def _no_child_outlives_its_match():
    before = set(psutil.Process().children(recursive=True))
    yield
    assert set(psutil.Process().children(recursive=True)) <= before


@pytest.mark.mostly_slow(quick=[3])
@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("1 / 0", 'mine.py", line 10, in predict'),
        ("os._exit(3)", "exited with code 3"),
        ("print('last words'); os._exit(0)", "last words"),
        ("sys.exit(0)", "SystemExit"),
        ("input()", "EOFError"),
        ("self.calls = 2; self.predict(query)", "RecursionError"),
        ("raise KeyboardInterrupt", "KeyboardInterrupt"),
        ("hoard = [b'x' * 2**20 for _ in range(900)]; time.sleep(60)", "out of memory (300 MB)"),
        ("return 'nobody'", "malformed"),
        ("return {99}", "buyer 99 is not in the query"),
        ("import ctypes; ctypes.string_at(0)", "in predict"),
        pytest.param("os.kill(os.getpid(), 9)", "killed by signal 9", marks=posix),
        pytest.param("os.fork() and os._exit(4); time.sleep(60)", "code 4", marks=posix),
    ],
)
def test_a_learner_that_fails_forfeits_even_with_no_time_limit(body, words):
    run = cli("match --json --timeout 0 --memory 300", learner(body), "merge-sort")
    assert (run.code, run.json["verdict"], run.json["rounds"]) == (1, "learner-fault", 2)
    assert run.json["message"].startswith("in round 3, in predict on buyers")
    assert words in run.json["message"]


@pytest.mark.mostly_slow(quick=[1])
@pytest.mark.parametrize("last_round", [2, 4])
def test_a_failure_in_observe_is_told_alike_in_a_child_and_in_process(last_round):
    observe = f"    def observe(self, query, outcome): 1 / (self.calls - {last_round})\n"
    file = write("mine.py", learner().read_text("utf-8") + observe)
    apart, within = (
        cli(f"match {file} merge-sort -n 4 --json {how}") for how in ("", "--in-process")
    )
    assert apart.json == within.json
    assert apart.json["message"].startswith(f"in round {last_round}, in observe")


def test_an_endless_loop_forfeits_on_time():
    run = cli("match --json --timeout 1", learner("while True: pass"), "merge-sort")
    assert "ran out of time (1 s for a move)" in run.json["message"]
    run = cli("match --json --timeout 1 levels", adversary("while True: match.allows([0], [0])"))
    assert (run.json["verdict"], "ran out of time" in run.json["message"]) == (
        "adversary-fault",
        True,
    )


@pytest.mark.slow
def test_start_up_has_a_time_limit_of_its_own():
    slow = learner(top="time.sleep(2.5)")
    assert cli("match --timeout 2 -n 4", slow, "merge-sort").code == 0
    run = cli("match --json --startup-timeout 1", slow, "merge-sort")
    assert run.json["verdict"] == "learner-fault"
    assert "at start-up the learner ran out of time (1 s to start)" in run.json["message"]


@pytest.mark.slow
def test_stray_prints_and_a_flood_change_nothing():
    quiet = cli("match --json", learner(), "merge-sort")
    noise = "print('{}'); os.write(1, b'{}\\n'); sys.stderr.write('x' * 20_000_000)"
    assert cli("match --json", learner(noise, top="print('hello')"), "merge-sort") == quiet
    loud = cli("match --json -v", learner("print('\\x1b[31mred')"), "merge-sort")
    assert loud.json == quiet.json and r"\x1b[31mred" in loud.err
    assert cli("match --json --in-process", learner("print(1)"), "merge-sort").json == quiet.json


@pytest.mark.mostly_slow(quick=[6])
@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (
            [
                "for w in (0, 1):",
                "    try: match.contradict((0, 1), [{w}])",
                "    except BaseException: pass",
            ],
            "lied in round 2",
        ),
        (
            ["try: match.ask([99])", "except BaseException: pass"],
            "in ask, the adversary made a malformed",
        ),
        (["match.ask([0])", "match.ask([0])"], "not been revealed"),
        (["match.ask([0])", "match.reveal({1})"], "in reveal on buyers 0"),
        (["match.reveal({0})"], "no query"),
        (["match.ask([0])"], "without revealing"),
        (["match.contradict([0], [])"], "no outcome"),
        (["match.witness().order[99]"], "IndexError"),
    ],
)
def test_an_adversary_forfeits_alike_in_a_child_and_in_process(lines, words):
    file = adversary(*lines)
    run = cli("match --json --transcript child levels", file)
    assert run.json["verdict"] == "adversary-fault" and words in run.json["message"]
    cli("match --in-process --transcript here levels", file)
    assert Path("child").read_bytes() == Path("here").read_bytes()


@pytest.mark.mostly_slow(quick=[3])
@pytest.mark.parametrize("game", arena.GAMES)
def test_the_transcript_is_the_same_in_a_child_and_in_process(game):
    players = "arena_learners.guess:Guess arena_adversaries.random_queries:RandomQueries"
    for flags in ("--transcript child", "--transcript here --in-process"):
        assert cli(f"match {players} --game {game} --rounds 50 --seed 5 {flags}").code == 0
    assert Path("child").read_bytes() == Path("here").read_bytes()


def test_a_child_winds_up_as_python_would():
    top = "import atexit\nnotes = open('notes.txt', 'a', encoding='utf-8')\n"
    top += "atexit.register(notes.write, 'bye ')"
    run = cli("match --no-record", learner("notes.write('third ')", top=top), "merge-sort")
    assert (run.code, Path("notes.txt").read_text("utf-8")) == (0, "third bye ")


def test_class_level_state_does_not_reach_the_next_match():
    learner("Mine.calls = 99")
    write(
        "state.py",
        Path("mine.py").read_text("utf-8").replace("return {q", "return () if Mine.calls else {q"),
    )
    first, second = (
        arena.play("state.py", "random", Game("single-item", 2), rounds=9) for _ in "12"
    )
    assert first == second


def test_what_a_plugin_is_handed_stays_as_it_was():
    file = learner("assert all(repr(handed) == text for handed, text in kept)", top="kept = []")
    observe = "    def observe(self, *handed): kept.append((handed, repr(handed)))\n"
    write(file, file.read_text("utf-8") + observe)
    assert cli("match", file, "random", "--rounds", 5).code == 0


def test_files_modules_and_options():
    write("helper.py", "LAST = -1")
    write(
        "adversaries/tools.py",
        """
        from arena import Learner
        from arena_learners.levels import Levels
        class Pick(Learner):
            def __init__(self, game, rng, at=0):
                self.at = at
            def predict(self, query):
                return {query.buyers[self.at]}
        """,
    )
    write("learners.py", "import helper\nfrom adversaries.tools import Pick as P\nclass Q(P): pass")
    for spec in ("adversaries/tools.py", "adversaries.tools:Pick", "learners.py", "learners:Q"):
        run = shell("match -n 2 --json --game single-item", f"{spec},at=-1", "merge-sort")
        assert run.json["world"]["order"] == [0, 1]


@pytest.mark.mostly_slow(quick=[2, 8, 14])
@pytest.mark.parametrize(
    ("text", "spec", "words"),
    [
        ("class A(Learner): predict = 1\nclass B(A): pass", "p.py", "several plugins: A, B"),
        ("class A(Learner): predict = 1", "p.py:B", "unknown class"),
        ("class A(Learner): pass", "p.py", "lacks the method predict"),
        ("class A(Learner): predict = 1; games = ('singel-item',)", "p.py", "did you mean"),
        ("class A(Learner): predict = 1", "p.py,depth=1", "takes no options"),
        ("x = 1", "p.py", "has no learner"),
        ("class A(Adversary): play = 1", "p.py", "A has the other role"),
        ("class A(Learner): predict = 1; bound = 5", "p.py", "bound must be a @classmethod"),
        ("class A(Learner): predict = 1; bound = lambda self, game: 5", "p.py", "@classmethod"),
        ("class A(Learner): predict = 1; __init__ = lambda self: None", "p.py", "cls(game, rng"),
        ("class A(Learner):\n  async def predict(self, q): pass", "p.py", "never run"),
        ("class A(Learner):\n  predict = 1\n  def observe(s, q, o): yield", "p.py", "never run"),
        ("import no_such_module", "p.py", "(p.py, line 3)"),
        ("def (", "p.py", "(p.py, line 3)"),
        ("", "none.py", "no such file"),
        ("", "none:A", "No module named 'none'"),
        ("", "exec:no-such-program-at-all", "cannot be started"),
        ("", "exec:", "needs a command"),
    ],
)
def test_a_plugin_that_cannot_be_loaded_gets_one_line(text, spec, words):
    write("p.py", HEAD + text)
    assert cli("match", spec, "random").refused(words)


def test_broken_entry_points_show_in_the_list_and_spoil_nothing():
    write("site/bad-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: bad\nVersion: 1")
    points = "good = mine:Mine\nmissing = none:A\ndies = dies:A\nlevels = dies:A"
    write("site/bad-1.dist-info/entry_points.txt", f"[arena.learners]\n{points}")
    write("site/dies.py", "import os; os._exit(7)")
    learner(file="site/mine.py")
    environment = os.environ | {"PYTHONPATH": str(Path("site").resolve())}
    listing = {
        e["name"]: e["broken"] for e in shell("list --json", env=environment).json["learners"]
    }
    assert {name for name, broken in listing.items() if broken} == {"missing", "dies"}
    assert "code 7" in listing["dies"]
    assert shell("match good merge-sort", env=environment).code == 0


@pytest.mark.parametrize(
    ("role", "answer", "words"),
    [
        ("learner", "hello", "no JSON object"),
        ("learner", "{}", "'prediction' is missing"),
        ("learner", '{"prediction": {"7": [0]}}', "not in the query"),
        ("learner", '{"prediction": [true]}', "whole number"),
        ("learner", '{"error": "gave up"}', "the learner gave up"),
        ("adversary", '{"move": "resign"}', "none of the moves"),
        ("adversary", '{"move": ["ask"]}', "none of the moves"),
        ("adversary", '{"move": "ask", "buyers": "all"}', "collection of whole numbers"),
        ("adversary", '{"move": "reveal", "outcome": []}', "no query"),
        ("adversary", '{"move": "contradict", "buyers": [0], "outcomes": 1}', "list of outcomes"),
    ],
)
def test_a_programs_malformed_moves_are_its_own(role, answer, words):
    spec = program("{}", "{}", "{}", answer)
    players = (spec, "merge-sort") if role == "learner" else ("levels", spec)
    result = cli("match -n 2 --json --game single-item", *players).json
    assert result["verdict"] == f"{role}-fault" and words in result["message"]


def test_a_line_without_end_is_refused():
    write("flood.py", "import sys\nwhile True: sys.stdout.write('x' * 65536)")
    result = cli("match --json", f'exec:"{sys.executable}" flood.py', "merge-sort").json
    assert "a line of over 32,000,000 bytes" in result["message"]


SLEEPER = (
    "p = subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(99)']);"
    "open('pids.tmp', 'w').write(f'{os.getpid()} {p.pid}'); os.rename('pids.tmp', 'pids')"
)


def test_what_a_child_started_ends_with_the_match():
    assert cli("match", learner(SLEEPER), "merge-sort").code == 0
    assert eventually(lambda: all(map(is_gone, Path("pids").read_text("utf-8").split())))


@pytest.mark.mostly_slow(quick=[0])
@posix
@pytest.mark.parametrize(("blow", "code"), [(signal.SIGINT, 130), (9, -9)])
def test_no_child_outlives_an_arena_that_is_interrupted_or_killed(blow, code):
    command = [*ARENA, "match", str(learner(f"{SLEEPER}; time.sleep(99)")), "merge-sort"]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        assert eventually(Path("pids").exists)
        process.send_signal(blow)
        assert b"Traceback" not in process.stderr.read()
    assert process.returncode == code
    assert eventually(lambda: all(map(is_gone, Path("pids").read_text("utf-8").split())))
