"""A player is charged for its own time and memory, and for nothing else."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from tests.helpers import ARENA, cli, eventually, shell, write

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="needs signals and fork"),
]

# In its first move it says that it has begun, and then waits to be let go.
WAITER = """
import os, pathlib, time, arena
HERE = pathlib.Path(__file__).parent
class Waiter(arena.Learner):
    games = ("single-item",)
    def predict(self, query):
        (HERE / "begun").touch()
        while not (HERE / "go").exists():
            time.sleep(0.01)
        return {query.buyers[0]}
"""
WAITING_FOE = """
import pathlib, time, arena
HERE = pathlib.Path(__file__).parent
class Foe(arena.Adversary):
    games = ("single-item",)
    def play(self, match):
        (HERE / "begun").touch()
        while not (HERE / "go").exists():
            time.sleep(0.01)
        match.allows([0], [0])
        match.contradict([0, 1], [{0}, {1}])
"""
SORTER = """
import arena
from arena_learners.linear_extensions import LinearExtensions
class Sorter(LinearExtensions):
    tags = ()
"""
POOLED = """
import multiprocessing, time, arena
TABLE = b"x" * (100 << 20)
def work(_):
    own = b"y" * ({own} << 20)
    time.sleep({seconds})
class Pooled(arena.Learner):
    games = ("single-item",)
    def predict(self, query):
        with multiprocessing.get_context("fork").Pool(8) as pool:
            pool.map(work, range(8), chunksize=1)
        return query.buyers[:1]
"""


def verdicts_after_a_pause(line, whole_tree):
    """Stops a command for longer than its 3 s limit, in the middle of a player's move."""
    command = [*ARENA, *line.split(), "-n", "2", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, process_group=0) as process:
        assert eventually(Path("begun").exists)
        arena = psutil.Process(process.pid)
        stopped = [arena, *arena.children(recursive=True)] if whole_tree else [arena]
        try:
            for each in stopped:
                each.send_signal(signal.SIGSTOP if whole_tree else signal.SIGTSTP)
            assert eventually(lambda: arena.status() == psutil.STATUS_STOPPED)
            Path("go").touch()
            time.sleep(3.5)
        finally:
            for each in filter(psutil.Process.is_running, stopped):
                each.send_signal(signal.SIGCONT)
        printed = json.loads(process.communicate()[0])
    return [match["verdict"] for match in printed.get("matches", [printed])]


@pytest.mark.mostly_slow(quick=[1])
@pytest.mark.parametrize(
    ("line", "whole_tree"),
    [
        ("match waiter.py merge-sort --timeout 3", False),
        ("match waiter.py merge-sort --match-timeout 3", False),
        ("match levels foe.py --timeout 3", False),
        ("tournament --learner loader.py --adversary merge-sort --startup-timeout 3", False),
        ("tournament --learner waiter.py --adversary merge-sort --timeout 3", False),
        ("tournament --learner waiter.py --adversary merge-sort --timeout 3", True),
    ],
    ids=["move", "match", "adversary", "loading", "workers", "suspended job"],
)
def test_time_for_which_arena_was_stopped_is_nobodys(line, whole_tree):
    write("waiter.py", WAITER)
    write("foe.py", WAITING_FOE)
    write("loader.py", WAITER + "Waiter.predict(None, arena.Query([0]))\n")
    if line.startswith("tournament"):
        line += " --seeds 1"
    assert verdicts_after_a_pause(line, whole_tree) == ["ok"]


def test_a_player_that_stops_itself_runs_out_of_time():
    write("stops.py", WAITER.replace("time.sleep(0.01)", f"os.kill(0, {signal.SIGSTOP:d})"))
    assert "ran out of time" in cli("match stops.py merge-sort --timeout 0.5 --json").out


@pytest.mark.slow
def test_arenas_compiling_is_not_charged_to_the_player():
    write("sorter.py", SORTER)
    cold = os.environ | {"NUMBA_CACHE_DIR": "empty"}
    line = "tournament --learner sorter.py --adversary insertion -n 20 --rounds 2 --seeds 1 --json"
    run = shell(f"{line} --match-timeout 1.5 --memory 120", env=cold)
    assert list(Path("empty").rglob("*.bin")) or run.code, "nothing had to be compiled"
    assert run.json["matches"][0]["message"] == "one world explains 2 rounds"


def test_a_program_cannot_stop_its_clock_by_saying_that_it_compiles():
    from arena.support.clock import COMPILING_BEGINS

    write("sly.py", f"import os, time\nos.write(2, {COMPILING_BEGINS!r})\ntime.sleep(20)")
    run = cli("match --json --startup-timeout 1", f'exec:"{sys.executable}" sly.py', "merge-sort")
    assert "ran out of time" in run.json["message"]


def test_a_players_clock_runs_again_after_compiling():
    work = "with arena.support.clock.not_charged(): time.sleep(1.5)\n"
    work += "        (HERE / 'begun').touch()"
    write("slow.py", WAITER.replace('(HERE / "begun").touch()', work))
    assert "ran out of time" in cli("match slow.py merge-sort --timeout 1 --json").out
    assert Path("begun").exists()


def test_shared_pages_are_counted_once():
    write("pooled.py", POOLED.format(own=0, seconds=2))
    run = cli("match pooled.py merge-sort -n 2 --memory 400 --json")
    assert run.json["message"] == "one world explains 1 round"


def test_memory_that_is_spread_over_processes_still_counts():
    write("pooled.py", POOLED.format(own=60, seconds=60))
    run = cli("match pooled.py merge-sort -n 2 --memory 400 --timeout 0 --json")
    assert "ran out of memory (400 MB)" in run.json["message"]
