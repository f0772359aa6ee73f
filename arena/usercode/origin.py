"""Where a class comes from, exactly enough for another process to load the same version of it."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, Literal

from arena.usercode.importing import import_from, run_file
from arena.usercode.snapshot import Snapshot
from arena.usercode.sources import fingerprint, module_sources, python_sources


@dataclass(frozen=True)
class Origin:
    """Users' pickles hold these fields by name, so a new field needs a default."""

    kind: Literal["file", "module", "class"]
    target: str  # The path of a file, the name of a module, or a class as `pack` wrote it.
    version: str
    spelling: str | None = None  # How the command line names it, if it can.
    attribute: str | None = None  # The name of the class, if the user gave one.
    folder: str = ""  # Where to look for a module that is not installed.
    files: dict[str, str] = field(default_factory=dict)  # As a Snapshot holds them.

    @classmethod
    def of_file(cls, path: Path, attribute: str | None, spelling: str) -> Origin:
        sources = python_sources(path)
        version = fingerprint(sources) + (attribute or "")
        files = Snapshot.take(path.parent, sources).files
        return cls("file", str(path), version, spelling, attribute, files=files)

    @classmethod
    def of_module(
        cls, name: str, module: ModuleType, attribute: str | None, spelling: str
    ) -> Origin:
        version = fingerprint(module_sources(module)) + (attribute or "")
        return cls("module", name, version, spelling, attribute, str(Path.cwd()))

    @classmethod
    def from_json(cls, keys: Mapping[str, Any]) -> Origin:
        return cls(**keys)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    def load_module(self) -> ModuleType:
        """Run the file or the module. A file that is missing or edited runs from its copy."""
        if self.kind == "module":
            return import_from(Path(self.folder), self.target)
        path = Path(self.target)
        folder = Snapshot(path.parent, self.files).locate(_new_folder)
        return run_file(folder / path.name)


def _new_folder() -> Path:
    return Path(tempfile.mkdtemp(dir=_scratch().name))


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    """Return a folder that lasts as long as this process, since code may import lazily."""
    return tempfile.TemporaryDirectory(prefix="arena-")
