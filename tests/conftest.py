import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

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
