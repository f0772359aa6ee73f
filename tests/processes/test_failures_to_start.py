"""A thread or a process that cannot be started ends a run with one line, and costs nobody."""

import subprocess
import sys

import pytest

from tests.helpers import ARENA, cli, write

resource = pytest.importorskip("resource")
pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="other systems ignore these limits"),
]

LEARNER = """
import arena
class Mine(arena.Learner):
    games = ("single-item",)
    def predict(self, query):
        return query.buyers[:1]
"""
TOURNAMENT = "tournament -n 4 --seeds 2 --jobs 2 --adversary merge-sort --learner"
MEGABYTE = 1 << 20


def run_under(limits, line):
    """Returns the exit code, and the lines of standard error that are not progress."""

    def set_limits():
        for limit, value in limits.items():
            resource.setrlimit(limit, (value, value))

    write("mine.py", LEARNER)
    command = [*ARENA, *line.split()]
    done = subprocess.run(
        command, capture_output=True, text=True, timeout=60, preexec_fn=set_limits
    )
    lines = done.stderr.splitlines()
    progress = (" matches in ", "scheduling: ", "ranking: ", "checking: ", "searching: ")
    return done.returncode, [line for line in lines if not any(p in line for p in progress)]


@pytest.mark.mostly_slow(quick=[2])
@pytest.mark.parametrize("learner", ["levels", "mine.py"])
@pytest.mark.parametrize("kilobytes", [80_000, 200_000])
def test_a_tournament_under_a_small_cap_on_memory_plays_or_says_why_not(kilobytes, learner):
    code, lines = run_under({resource.RLIMIT_AS: kilobytes * 1024}, f"{TOURNAMENT} {learner}")
    assert (code, len(lines)) in [(0, 0), (2, 1)], lines
    assert all(line.startswith("error: ") for line in lines)
    assert "forfeit" not in cli("leaderboard").out


@pytest.mark.mostly_slow(quick=[1])
@pytest.mark.parametrize(
    "line", [f"{TOURNAMENT} levels", "match mine.py merge-sort", "check mine.py levels"]
)
def test_a_thread_that_cannot_start_is_one_line(line, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    # A thread's stack is as large as the limit on the stack, so none fits.
    limits = {resource.RLIMIT_AS: 2048 * MEGABYTE, resource.RLIMIT_STACK: 2048 * MEGABYTE}
    code, lines = run_under(limits, line)
    assert (code, len(lines)) == (2, 1) and "no thread can be started" in lines[0], lines
    assert cli("leaderboard").refused("no results")


@pytest.mark.parametrize("line", [f"{TOURNAMENT} levels", "match mine.py merge-sort"])
def test_a_process_that_cannot_start_is_one_line(line):
    code, lines = run_under({resource.RLIMIT_NOFILE: 9}, line)
    assert (code, len(lines)) == (2, 1) and "no process can be started" in lines[0], lines


def test_an_interpreter_that_dies_as_it_starts_is_no_forfeit(monkeypatch):
    write("mine.py", LEARNER)
    site = write("site/sitecustomize.py", "import os\nos.write(2, b'no room')\nos._exit(5)").parent
    monkeypatch.setenv("PYTHONPATH", str(site.resolve()))
    assert cli("match mine.py merge-sort").refused("no process can be started", "no room")
    assert cli("leaderboard").refused("no results")
