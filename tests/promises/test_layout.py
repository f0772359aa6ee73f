"""The lists that describe the source tree stay in step with it."""

import re
import tomllib
from graphlib import TopologicalSorter

from tests.helpers import ROOT
from tests.promises.imports import imported_by

SETUP = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
ARCHITECTURE = (ROOT / "docs" / "architecture.md").read_text("utf-8")


def test_every_package_is_installed():
    setuptools = SETUP["tool"]["setuptools"]
    packages = {
        ".".join([name, *marker.parent.relative_to(ROOT / folder).parts])
        for name, folder in setuptools["package-dir"].items()
        for marker in (ROOT / folder).rglob("__init__.py")
    }
    assert packages == set(setuptools["packages"])


def test_the_folder_of_adversaries_has_one_entry_for_each():
    targets = SETUP["project"]["entry-points"]["arena.adversaries"].values()
    modules = re.findall(r"arena_adversaries\.(\w+)", " ".join(targets))
    entries = {path.name.removesuffix(".py") for path in (ROOT / "adversaries").glob("[a-z]*")}
    assert entries - {"py.typed"} == set(modules)


def test_the_architecture_page_names_every_package_and_only_files_that_exist():
    for marker in (ROOT / "arena").glob("*/__init__.py"):
        assert f"`arena/{marker.parent.name}" in ARCHITECTURE
    for path in re.findall(r"`((?:arena|learners|adversaries|tests)/[\w/.]*)`", ARCHITECTURE):
        assert (ROOT / path).exists(), path


def test_no_modules_import_each_other_in_a_circle():
    files = (ROOT / "arena").rglob("*.py")
    graph = {file: imported_by(file) for file in files}
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph)
