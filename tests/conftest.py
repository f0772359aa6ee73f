import os
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from arena.support import budget

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("ARENA_TEST_EXAMPLES", 25)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")

_DATA = os.environ.get("ARENA_TEST_DATA")
_DATA_FOLDER = Path(_DATA).resolve() if _DATA else None

_WARM_UPS = (
    "from arena.beliefs.warm_up import warm_up; warm_up()",
    """if True:
    import arena
    rows = [{"round": at, "buyer": "Ann", "item": item} for at, item in enumerate("aab")]
    arena.explain(rows).predict(["Ann"])""",
)
_cases_seen = Counter()


@pytest.fixture(scope="session")
def shared():
    """The folder with `data/` and `expected/`, which are not part of the project."""
    if _DATA_FOLDER is None:
        pytest.skip("ARENA_TEST_DATA is not set")
    return _DATA_FOLDER


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("ARENA_DB", raising=False)


@pytest.hookimpl(tryfirst=True)
def pytest_itemcollected(item):
    """Mark all but a few cases of a `mostly_slow` test as slow."""
    if marker := item.get_closest_marker("mostly_slow"):
        position = _cases_seen[item.function]
        _cases_seen[item.function] += 1
        if position not in marker.kwargs["quick"]:
            item.add_marker("slow")


def pytest_xdist_setupnodes():
    """Compile before the workers start, or each of them would. Two sets compile side by side."""
    programs = [subprocess.Popen([sys.executable, "-c", script]) for script in _WARM_UPS]
    for program in programs:
        program.wait()  # If it failed, the tests will show why.


@pytest.fixture
def clock_speed(monkeypatch):
    """A function that makes the clock of every Budget in this process run so many times as fast."""
    return lambda speed: monkeypatch.setattr(budget, "clock", lambda: speed * time.monotonic())


@pytest.fixture
def unhurried(clock_speed):
    """Lets steps alone end the work, however busy the machine is."""
    clock_speed(1 / 20)
