import operator
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil

_COMPARE = {"<=": operator.le, ">=": operator.ge}


def seconds(work, repeats=3):
    """The best of a few runs."""
    best = float("inf")
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - started)
    return best


def side_by_side(*works, repeats=5):
    """The best time of each, taking turns so that all meet the same noise."""
    turns = [[seconds(work, 1) for work in works] for _ in range(repeats)]
    return [min(times) for times in zip(*turns, strict=True)]


def show(what, figure, sign=None, target=None, detail=""):
    verdict = "" if sign is None else "met" if _COMPARE[sign](figure, target) else "MISSED"
    aim = "" if sign is None else f"{sign} {target:,g}"
    number = f"{figure:,.2f}" if figure < 100 and figure != int(figure) else f"{figure:,.0f}"
    print(f"{what:<62}{number:>9}  {aim:<10}{verdict:<7}{detail}", flush=True)


def arena(line, *more):
    command = [sys.executable, "-m", "arena", *line.split(), *map(str, more)]
    return subprocess.run(command, capture_output=True, check=True, text=True).stdout


def peak(line):
    """The seconds and the peak megabytes of a command's own process, sampled as it runs."""
    started, most = time.perf_counter(), 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with psutil.Popen([sys.executable, "-m", "arena", *line.split()], **quiet) as process:
        while process.poll() is None:
            most = max(most, process.memory_info().rss)
            time.sleep(0.02)
    assert process.returncode == 0, line
    return time.perf_counter() - started, most / 2**20


def public_data():
    folder = os.environ.get("ARENA_TEST_DATA")
    if not folder:
        print("skipped what needs the public data: ARENA_TEST_DATA is not set")
    return folder and Path(folder) / "data"
