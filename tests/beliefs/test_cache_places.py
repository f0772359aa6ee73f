"""Caches stay out of the installation, and do not pile up."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

from arena.support import caches
from arena.support.caches import cache_folder
from tests.helpers import ROOT, write

DAY = 24 * 3_600


@pytest.fixture
def home(tmp_path, monkeypatch):
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        monkeypatch.delenv(name, raising=False)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    return tmp_path / "home"


def folder_of(installation, monkeypatch, version="v1"):
    monkeypatch.setattr(caches, "_ARENA", Path(str(installation)))
    return cache_folder("kernels", version)


@pytest.mark.skipif(sys.platform == "win32", reason="it stands in for other platforms")
@pytest.mark.parametrize(
    ("platform", "place"),
    [("linux", ".cache"), ("darwin", "Library/Caches"), ("win32", "AppData/Local")],
)
def test_each_platform_has_its_usual_place(home, monkeypatch, platform, place):
    monkeypatch.setenv("XDG_CACHE_HOME", "a relative path, which the standard says to ignore")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        folder = cache_folder("kernels", "v1")
    assert folder.parent == home / place / "priority-arena"


def test_without_a_writable_home_the_temporary_folder_serves_and_without_that_none(home, tmp_path):
    home.write_text("This file is in the way.", "utf-8")
    assert cache_folder("kernels", "v1").is_relative_to(tmp_path / "temporary")
    shutil.rmtree(tmp_path / "temporary")
    (tmp_path / "temporary").write_text("So is this one.", "utf-8")
    assert cache_folder("kernels", "v1") is None


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX modes")
def test_a_place_that_others_can_write_is_passed_over(home, tmp_path):
    cache_folder("kernels", "v1").parent.chmod(0o777)
    assert cache_folder("kernels", "v1").is_relative_to(tmp_path / "temporary")


def test_a_new_version_replaces_only_its_own_installations_old_one(home, monkeypatch):
    values = cache_folder("values", "v1")
    other, old = folder_of("other", monkeypatch), folder_of("ours", monkeypatch)
    new = folder_of("ours", monkeypatch, "v2")
    assert old != new and set(new.parent.iterdir()) == {values, other, new}


def test_only_the_installations_that_were_used_last_keep_their_caches(home, monkeypatch):
    folders = [folder_of(number, monkeypatch) for number in range(6)]
    for number, folder in enumerate(folders):
        os.utime(folder, (0, time.time() - (10 - number) * DAY))
    assert folder_of(0, monkeypatch) == folders[0]
    os.utime(folders[5], (0, time.time() - 31 * DAY))
    folders += [folder_of(number, monkeypatch) for number in (6, 7)]
    assert set(folders) - set(folders[0].parent.iterdir()) == {folders[1], folders[5]}


def test_a_cache_that_lay_idle_for_a_month_goes_even_if_there_is_room(home, monkeypatch):
    idle = folder_of("gone", monkeypatch)
    os.utime(idle, (0, time.time() - 31 * DAY))
    assert [folder_of("ours", monkeypatch)] == list(idle.parent.iterdir())


def test_solving_and_compiling_write_nothing_into_the_installation(home):
    shutil.copytree(ROOT / "arena", "arena", ignore=shutil.ignore_patterns("__pycache__"))
    before = set(Path("arena").rglob("*"))
    write(
        "run.py",
        """
        from arena.support.jit import compiled
        from arena.cli.app import run

        @compiled
        def double(x):
            return 2 * x

        raise SystemExit(double(0) + run(["solve", "--game", "single-item", "-n", "2"]))
        """,
    )
    subprocess.run([sys.executable, "-B", "run.py"], check=True, capture_output=True)
    assert set(Path("arena").rglob("*")) == before
    saved = {file.parent.name.partition("-")[0] for file in home.rglob("*") if file.is_file()}
    assert saved == {"kernels", "values"}
