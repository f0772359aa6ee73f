"""Nobody gains by faking an accident, a real one is no forfeit, and a forfeit keeps its cause."""

import csv
import io
import json
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

import arena
from tests.helpers import ARENA, cli, shell, write

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits and devices")

# It errs in every round, and does the deed when it has made enough mistakes.
FAKER = """
import errno, gc, os, socket, sys, threading, arena
from arena.support.errors import MachineError
from arena.game.rule import RuleError

def fail(error):
    raise error

def chained(cause):
    raise RuntimeError("a library's words") from cause

def forge(message):
    import json
    channel = next(each for each in gc.get_objects() if type(each).__name__ == "Channel")
    channel.send(message)

class Faker(arena.Learner):
    games = arena.ANY_GAME
    mistakes = 0
    def predict(self, query):
        if self.mistakes > {after}:
            {deed}
        self.guess = query.buyers[:1]
        return {{self.guess[0]: [0]}}
    def observe(self, query, outcome):
        self.mistakes += outcome.winners != set(self.guess)
"""
SMALL = "tournament --json --game single-item -n 4 --seeds 1 --jobs 1 --adversary merge-sort"
RAISED = [
    "raise OSError(28, 'No space left on device')",
    "raise OSError(errno.EFBIG, 'File too large')",
    "raise OSError(errno.ENOMEM, 'Cannot allocate memory')",
    "raise MemoryError",
    "raise MachineError('the machine has run short')",
    "raise RuleError('the rule single-item is broken')",
    "chained(OSError(28, 'No space left on device'))",
    "chained(RuleError('the rule single-item is broken'))",
    "arena.Referee(self.game).record((fail(ImportError('numba')) for _ in 'a'), [0])",
    pytest.param("os.write(os.open('/dev/full', os.O_WRONLY), b'x')", marks=linux),
]
FORGED = [
    {"machine": "the disk is full"},
    {"rule": "the rule single-item is broken"},
    {"error": "x", "accident": {"message": "full", "lacks": "disk", "folders": ["/proc", "\0"]}},
    {"error": "x", "accident": {"message": "no memory", "lacks": "memory"}},
    {"error": "x", "accident": {"message": "no threads", "lacks": "processes"}},
    {"error": "x", "accident": {"message": "the rule single-item is broken", "rule": True}},
    {"error": "x", "accident": "of some kind"},
]


def faker(deed, after=0, file="faker.py"):
    return write(file, FAKER.format(deed=deed, after=after))


def ranks(run):
    return {standing["learner"]: standing["rank"] for standing in run.json["standings"]}


def capped(name, value):
    import resource

    return {"preexec_fn": lambda: resource.setrlimit(getattr(resource, name), (value, value))}


def test_a_fake_full_disk_gains_nothing_and_moves_nobody_else():
    faker("raise OSError(28, 'No space left on device')", after=9)
    line = "tournament --json --game single-item -n 6 --seeds 6 --rounds 22 --adversary random"
    line += " --learner levels --learner consistent --learner guess"
    without, within = ranks(cli(line)), ranks(cli(f"{line} --learner faker.py"))
    assert within == without | {"faker.py": 4}


def test_arenas_own_error_from_a_player_is_a_forfeit_and_everyone_gets_a_grade():
    faker("raise RuleError('it was the rule')")
    run = cli(f"{SMALL} --learner faker.py --learner levels")
    assert run.code == 1, run.err
    grades = [(s["learner"], s["worst"], s["forfeits"]) for s in run.json["standings"]]
    assert grades == [("levels", 4, 0), ("faker.py", None, 1)]


@pytest.mark.mostly_slow(quick=range(0, 20, 3))
@pytest.mark.parametrize("route", ["", "--in-process"], ids=["child", "in process"])
@pytest.mark.parametrize("deed", RAISED)
def test_an_error_that_only_looks_like_an_accident_is_a_forfeit(deed, route):
    run = cli(f"match {faker(deed)} merge-sort -n 4 --json {route}")
    assert (run.code, run.err) == (1, "") and run.json["verdict"] == "learner-fault"


def test_a_fake_ctrl_c_in_process_is_a_forfeit():
    run = shell(f"match {faker('raise KeyboardInterrupt')} merge-sort -n 4 --json --in-process")
    assert run.code == 1 and run.json["verdict"] == "learner-fault"


@pytest.mark.mostly_slow(quick=[1, 3, 5])
@pytest.mark.parametrize("message", FORGED)
def test_a_forged_message_is_a_forfeit(message):
    run = cli(f"match {faker(f'forge({message!r})')} merge-sort -n 4 --json")
    assert (run.code, run.err) == (1, "") and run.json["verdict"] == "learner-fault"


@pytest.mark.mostly_slow(quick=[3, 8])
@pytest.mark.parametrize("answered", range(4), ids=["hello", "terms", "start", "predict"])
@pytest.mark.parametrize("message", [*FORGED[:2], FORGED[3]])
def test_no_message_from_a_program_ends_a_tournament_or_drops_its_match(message, answered):
    answers = f"['{{}}'] * {answered} + [{json.dumps(message)!r}] * 9"
    write("program.py", f"for answer in {answers}:\n    input()\n    print(answer, flush=True)")
    run = cli(f"{SMALL} --learner levels --learner", f'exec:"{sys.executable}" program.py')
    assert run.code == 1, run.err
    assert [match["verdict"] for match in run.json["matches"]] == ["ok", "learner-fault"]


@pytest.mark.mostly_slow(quick=[2])
@pytest.mark.parametrize("when", ["pass\n{}", "pass\nFaker.bound = classmethod(lambda *_: {})"])
@pytest.mark.parametrize("error", ["OSError(28, 'full')", "RuleError('single-item')"])
def test_a_fake_accident_before_the_match_ends_no_tournament(error, when):
    text = faker("pass").read_text("utf-8")
    write("faker.py", text + when.format(f"fail({error})"))
    run = cli(f"{SMALL} --learner faker.py --learner levels")
    assert run.code == 1 and ranks(run) == {"levels": 1, "faker.py": 2}


@pytest.mark.parametrize("route", ["", "--in-process"], ids=["child", "in process"])
def test_an_adversary_cannot_escape_its_promise_by_faking_a_rehearsals_end(route):
    text = """
        import arena
        class Boaster(arena.Adversary):
            forces = classmethod(lambda cls, game: 99)
            def play(self, match):
                raise arena.RehearsalOver("the learner crashed")
    """
    run = cli(f"match levels {write('boaster.py', text)} --json {route}")
    assert run.json["verdict"] == "adversary-fault"


@linux
def test_a_fake_accident_is_not_excused_by_a_real_cap(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    faker("raise MemoryError")
    run = shell("match faker.py merge-sort -n 4 --json", **capped("RLIMIT_AS", 3 << 30))
    assert run.code == 1 and run.json["verdict"] == "learner-fault"


@linux
def test_a_real_accident_is_no_forfeit_and_lowers_only_the_rank_of_whoever_met_it():
    faker("open('notes', 'wb').write(bytes(2 << 20))", after=9)
    line = "tournament --json --game single-item -n 6 --seeds 6 --rounds 22 --adversary random"
    line += " --learner levels --learner consistent --learner guess"
    run = shell(f"{line} --learner faker.py", **capped("RLIMIT_FSIZE", 1 << 20))
    assert "not played: the machine has run short: File too large" in run.err
    unlucky = run.json["standings"][-1]
    assert 0 < unlucky["matches"] < 6 and (unlucky["forfeits"], unlucky["unmet"]) == (0, ["random"])
    assert ranks(run) == ranks(cli(line)) | {"faker.py": 4}


@pytest.mark.mostly_slow(quick=[1])
@linux
@pytest.mark.parametrize(
    ("folder", "deed"),
    [
        (".", "__import__('pathlib').Path({file!r}).write_bytes(bytes(1 << 20))"),
        ("small", "open({file!r}, 'wb').write(bytes(1 << 20))"),
    ],
    ids=["the file's disk", "the command's disk"],
)
def test_a_disk_that_is_really_full_is_no_forfeit(folder, deed):
    Path("small").mkdir()
    mount = "mount -t tmpfs -o size=64k none small"
    private = ["unshare", "--mount", "sh", "-c"]
    if not shutil.which("unshare") or subprocess.run([*private, mount]).returncode:
        pytest.skip("needs the right to mount a small disk of its own")
    file = faker(deed.format(file=str(Path("small/notes").resolve()))).resolve()
    match = [*ARENA, "match", str(file), "merge-sort", "--no-record"]
    command = [*private, f'{mount} && cd {folder} && exec "$@"', "sh", *match]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2
    assert done.stderr.endswith("error: the machine has run short: No space left on device\n")


@pytest.mark.slow
@linux
def test_a_learners_accident_does_not_lower_the_adversary_that_it_was_playing():
    faker("open('notes', 'wb').write(bytes(2 << 20))", after=12)
    line = "tournament --json --game single-item -n 8 --seeds 1 --learner levels --learner faker.py"
    line += " --rounds 14 --adversary insertion --adversary random"
    run = shell(line, **capped("RLIMIT_FSIZE", 1 << 20))
    assert run.err.count("not played") == 1 and "faker.py vs insertion" in run.err
    places = [(s["adversary"], s["rank"], s["unmet"]) for s in run.json["adversaries"]]
    assert places == [("insertion", 1, []), ("random", 2, [])]


def test_a_rule_that_fails_only_in_one_players_process_spoils_only_its_matches():
    rule = """
        import os, arena
        class First(arena.Rule):
            name = "first"
            def preferences(self, game):
                return [(0,)]
            def choose(self, preference, sold_out, prices):
                1 / ("SPOILT" not in os.environ)
                return set(preference) - sold_out
    """
    write("first.py", rule)
    faker("os.environ['SPOILT'] = '1'; self.game.choose((0,))", after=-1)
    line = "tournament --json --game first.py -n 2 -m 1 --seeds 1 --rounds 5 --adversary random"
    run = cli(f"{line} --learner faker.py --learner guess")
    assert run.code == 1 and "the rule first raised ZeroDivisionError" in run.err
    assert ranks(run) == {"guess": 1, "faker.py": 2}


FIRST = """
import os, arena
assert "UNLOADABLE" not in os.environ
class First(arena.Rule):
    name = "first"
    def preferences(self, game):
        return [(0,)]
    def choose(self, preference, sold_out, prices):
        return set(preference) - sold_out
"""


def test_a_rule_that_does_not_load_in_a_players_process_is_no_forfeit_whatever_its_file_is_called():
    write("rule.py", FIRST)
    text = faker("pass").read_text("utf-8")
    write("faker.py", text + "os.environ['UNLOADABLE'] = '1'")
    run = cli("match faker.py random --game rule.py -n 2 -m 1 --json")
    assert (run.code, run.out) == (2, "") and "the game 'rule.py' is broken" in run.err


def test_the_failure_of_a_players_own_rule_is_a_forfeit_even_if_its_name_is_like_the_games():
    write("rule.py", FIRST)
    own = FIRST.replace('"first"', '"first-try"').replace("set(preference) - sold_out", "1 / 0")
    text = faker("arena.Game(First, 2, 1)", after=-1).read_text("utf-8")
    write("faker.py", text + own)
    run = cli("match faker.py random --game rule.py -n 2 -m 1 --json")
    assert (run.code, run.json["verdict"]) == (1, "learner-fault")
    assert "the rule first-try raised ZeroDivisionError" in run.json["message"]


@pytest.fixture
def service():
    """A port of ours that refuses connections until `listen`, and a learner that calls it."""
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        faker(f"socket.create_connection({server.getsockname()!r}).close()", file="caller.py")
        yield server


def test_a_stored_forfeit_shows_its_cause_in_every_format(service):
    line = f"{SMALL} --learner caller.py --learner levels".replace("--json ", "")
    cli(line)
    cause = "ConnectionRefusedError"
    for command in (line, "leaderboard"):
        for shape in ("table", "csv", "markdown", "latex"):
            assert cause in cli(f"{command} --format {shape}").out, (command, shape)
        standings = cli(f"{command} --json").json["standings"]
        assert standings[0]["forfeit_cause"] is None
        assert standings[1]["forfeit_cause"].startswith("against merge-sort, seed 0: in round 2")
    _, row = csv.DictReader(io.StringIO(cli("leaderboard --format csv").out))
    assert cause in row["forfeit_cause"]
    assert cli("report -o page.html").code == 0 and cause in Path("page.html").read_text("utf-8")
    assert "--retry-forfeits" in cli(line).err


def test_only_the_forfeits_are_played_again_after_an_outage(service):
    line = f"{SMALL} --learner caller.py --learner levels"
    cli(line)
    service.listen(64)
    assert cli(line).json["standings"][1]["forfeits"] == 1
    run = cli(f"{line} --retry-forfeits")
    assert run.code == 0 and "2 of 2 matches (1 from the store)" in run.err
    assert [s["forfeits"] for s in cli("leaderboard --json").json["standings"]] == [0, 0]


@pytest.mark.slow
def test_run_tournament_shows_the_cause_and_retries_too(service):
    keys = {"learners": "caller.py", "adversaries": "merge-sort", "n": 4, "seeds": 1, "db": "r.db"}
    arena.run_tournament(**keys)
    service.listen(64)
    stale = arena.run_tournament(**keys)
    shown = repr(stale), stale._repr_html_(), str(stale.standings)
    assert all("ConnectionRefusedError" in text for text in shown)
    assert arena.run_tournament(**keys, retry_forfeits=True).standings[0]["forfeits"] == 0
