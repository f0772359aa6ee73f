"""Reads from the source which modules import which, in functions and for typing too."""

import ast
from functools import cache

from tests.helpers import ROOT


def _file_of(name):
    path = ROOT.joinpath(*name.removeprefix("arena_").split("."))
    files = (path.with_suffix(".py"), path / "__init__.py")
    is_ours = name.startswith("arena")
    return next((file for file in files if is_ours and file.is_file()), None)


@cache
def imported_by(file):
    found = set()
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            found |= {_file_of(alias.name) for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {_file_of(name) or _file_of(node.module) for name in names}
    # The top package only hands on names, each when it is first asked for.
    return found - {None, file, ROOT / "arena" / "__init__.py"}


def reached_from(files):
    found = list(files)
    for file in found:
        found += imported_by(file).difference(found)
    return set(found)
