"""Real Dask schedulers and workers, on this machine."""

import os
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

import arena
from tests.fixtures.rules import TopTwo
from tests.helpers import cli, eventually, shell, write
from tests.tournament.test_tournament import SMALL, gated, start, stored, waiting_players, worker_of

distributed = pytest.importorskip("distributed")
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
WITHOUT_ARENA = "import sys; sys.modules['arena'] = None"


class Dask:
    def __init__(self, stack):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.address, self.stack = f"tcp://127.0.0.1:{self.port}", stack
        Path("elsewhere").mkdir()

    def daemon(self, words, first, **variables):
        program = [sys.executable, "-c", f"{first}\nfrom dask.__main__ import main; main()"]
        process = subprocess.Popen(
            [*program, *words, *LOCAL],
            cwd="elsewhere",
            stderr=subprocess.DEVNULL,
            env=os.environ | variables,
        )
        self.stack.enter_context(process)
        self.stack.callback(process.kill)
        return process

    def start(self, workers=1, on_scheduler="", on_workers="", **variables):
        self.scheduler = self.daemon(["scheduler", "--port", str(self.port)], on_scheduler)
        for _ in range(workers):
            words = ["worker", self.address, "--nthreads", "1", "--no-nanny"]
            self.daemon(words, on_workers, **variables)
        if not workers:
            return
        with distributed.Client(self.address, timeout=90) as client:
            assert eventually(lambda: len(client.nthreads()) == workers)


@pytest.fixture
def dask():
    with ExitStack() as stack:
        yield Dask(stack)


def last_line(run):
    assert run.code == 2 and "Traceback" not in run.err and run.out == "", run
    (line,) = (line for line in run.err.splitlines() if not line[0].isdigit())
    return line


@pytest.mark.slow
def test_it_gives_the_same_results_and_survives_the_loss_of_a_worker(dask):
    write("g.col", "p edge 6 0")
    write(
        "hashy.py",
        """
        import arena, random, numpy
        class Hashy(arena.Learner):
            def predict(self, query):
                names = list({f"buyer {buyer}" for buyer in query.buyers})
                kept = 1 + int(random.random() + numpy.random.random() > 1)
                return [int(name[6:]) for name in names[:kept]]
        """,
    )
    line = f"{gated()} --learner hashy.py --world g.col --no-record"
    dask.start(2, on_scheduler=WITHOUT_ARENA, PYTHONHASHSEED="6640")  # as a nanny would set it
    with start(f"{line} --cluster {dask.address}") as process:
        assert eventually(waiting_players)
        Path("mine.py").rename("away.py")  # the workers must make do with what they were sent
        worker_of(psutil.Process(waiting_players()[0])).kill()
        Path("gate").touch()
        out, err = process.communicate()
    Path("away.py").rename("mine.py")
    assert (process.returncode, out) == (0, shell(line).out), err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("on_workers", "words"),
    [
        (WITHOUT_ARENA, "a Dask worker cannot import arena"),
        (
            "import arena.usercode.sources as s; s.arena_fingerprint = lambda: 'old'",
            "another version of arena",
        ),
    ],
    ids=["none", "another"],
)
def test_a_worker_without_this_arena_ends_the_run(dask, on_workers, words):
    dask.start(on_workers=on_workers)
    assert words in last_line(shell(f"{SMALL} --cluster {dask.address}"))


def test_a_scheduler_of_another_version_is_refused(dask):
    older = "lambda names, real=v.get_package_info: real(names) | {'distributed': '2020.12.0'}"
    dask.start(0, on_scheduler=f"import distributed.versions as v; v.get_package_info = {older}")
    line = last_line(shell(f"{SMALL} --cluster {dask.address}"))
    assert "the scheduler" in line and "Dask 2020.12.0" in line


@pytest.mark.slow
def test_a_scheduler_that_is_lost_ends_the_run_and_costs_no_result(dask):
    dask.start(2)
    line = gated().replace("--adversary random", "").replace("--seeds 2", "--seeds 20")
    with start(f"{line} --cluster {dask.address}") as process:
        assert eventually(waiting_players) and eventually(stored)
        dask.scheduler.kill()
        out, err = process.communicate(timeout=90)
    assert (process.returncode, out, "Traceback" in err) == (2, "", False), err
    assert err.endswith(
        "error: the Dask scheduler has gone; run this again to play what is missing\n"
    )
    Path("gate").touch()
    assert "from the store" in cli(line).err


def test_a_class_and_a_rule_from_python_or_from_a_file_reach_the_workers(dask):
    class Nobody(arena.Learner):
        games = arena.ANY_GAME

        def predict(self, query):
            return {}

    assert cli("new game duo").code == 0
    dask.start()
    keys = {"games": [TopTwo, "duo.py"], "learners": [Nobody, "halving"], "adversaries": "random"}
    there, here = (
        arena.run_tournament(cluster=where, rounds=20, seeds=1, **keys).to_json()
        for where in (dask.address, None)
    )
    assert there == here and [match["verdict"] for match in there["matches"]] == ["ok"] * 4
