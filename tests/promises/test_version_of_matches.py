"""A stored match is reused only while all of arena that played it is the same."""

import ast
import inspect
import shutil
from pathlib import Path

import arena
from arena.usercode.sources import fingerprint, match_sources
from tests.helpers import ROOT
from tests.promises.imports import reached_from

SOURCE = ROOT / "arena"


def homes_of_what_the_players_import():
    players = [*(ROOT / "learners").rglob("*.py"), *(ROOT / "adversaries").rglob("*.py")]
    for node in (node for file in players for node in ast.walk(ast.parse(file.read_bytes()))):
        if isinstance(node, ast.ImportFrom) and node.module == "arena":
            values = (getattr(arena, alias.name) for alias in node.names)
            yield from (Path(inspect.getfile(value)) for value in values if callable(value))


def test_all_that_a_match_can_import_counts_toward_its_version():
    starts = [SOURCE / "beliefs" / "__init__.py", *homes_of_what_the_players_import()]
    for package in ("match", "plugins", "processes"):  # Some of their modules run as programs.
        starts += (SOURCE / package).rglob("*.py")
    reached = reached_from(starts)
    assert SOURCE / "referee" / "sat.py" in reached
    assert reached - set(match_sources()) == set()


def test_a_renamed_package_still_counts_and_a_view_does_not():
    copy = Path(shutil.copytree(SOURCE, "copy", ignore=shutil.ignore_patterns("__pycache__")))
    (copy / "referee").rename(copy / "umpire")

    def version_after_editing(package):
        (copy / package / "__init__.py").write_text("EDITED = True\n", "utf-8")
        return fingerprint(match_sources(copy))

    before = fingerprint(match_sources(copy))
    assert version_after_editing("views") == before != version_after_editing("umpire")
