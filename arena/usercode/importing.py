"""Runs a user's file or module in this process."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType


def run_file(path: Path) -> ModuleType:
    """Run a file under a name of its own, so that it may be called learners.py, or json.py."""
    _search_also(path.parent)
    name = f"arena_plugin_{path.stem}".replace(".", "_")
    found = spec_from_file_location(name, path)
    assert found is not None
    module = sys.modules[name] = module_from_spec(found)
    # Cached bytecode is not used, because it can miss an edit made within the same second.
    exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), module.__dict__)
    return module


def import_from(folder: Path, name: str) -> ModuleType:
    """Import a module that is installed, or else stands in `folder`."""
    _search_also(folder)
    return import_module(name)


def _search_also(folder: Path) -> None:
    """Put the folder last on the path, so that a user's files hide no installed module."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
