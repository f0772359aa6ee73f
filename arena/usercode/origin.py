"""Where a class comes from, exactly enough for another process to load the same version of it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, Literal

from arena.support.caches import digest
from arena.usercode.importing import Importer, search_also
from arena.usercode.installed import folder_of_module
from arena.usercode.snapshot import Snapshot
from arena.usercode.sources import fingerprint, installed_sources, module_sources, python_sources
from arena.usercode.streams import as_a_script


@dataclass(frozen=True)
class Origin:
    """Users' pickles hold these fields by name, so a new field needs a default."""

    kind: Literal["file", "module", "class"]
    target: str  # The path of a file, the name of a module, or a class as `pack` wrote it.
    version: str
    spelling: str | None = None  # How the command line names it, without its options.
    attribute: str | None = None  # The name of the class, if the user gave one.
    folder: str = ""  # Where a module stands, unless it is installed.
    files: dict[str, str] = field(default_factory=dict)  # These two are a Snapshot's.
    data: dict[str, str] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)  # A packed class holds its own.

    @classmethod
    def of_file(cls, path: Path, attribute: str | None, spelling: str) -> Origin:
        taken = Snapshot.take(path.parent, python_sources(path))
        version = taken.version() + (attribute or "")
        return cls("file", str(path), version, spelling, attribute, "", taken.files, taken.data)

    @classmethod
    def of_module(cls, name: str, attribute: str | None, spelling: str) -> Origin:
        """Describe a module. One of the user's own is sent along, just as a file is."""
        folder = folder_of_module(name)
        if folder is None:
            return cls.of_installed(name, attribute, spelling)
        taken = Snapshot.take(folder, module_sources(name, folder))
        version = taken.version() + (attribute or "")
        return cls(
            "module", name, version, spelling, attribute, str(folder), taken.files, taken.data
        )

    @classmethod
    def of_installed(cls, name: str, attribute: str | None, spelling: str) -> Origin:
        """Import a module that every worker must have for itself, and describe it."""
        version = _version_when_imported(import_module(name)) + (attribute or "")
        return cls("module", name, version, spelling, attribute)

    @classmethod
    def from_json(cls, keys: Mapping[str, Any]) -> Origin:
        return cls(**keys)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @cached_property
    def identity(self) -> str:
        """A text that differs for any two origins that might load differently."""
        return digest(self.to_json())

    def load_module(self) -> ModuleType:
        """Run the file or the module privately, as it was when this origin was made."""
        if self.kind == "module" and not self.files:
            return self._import_installed()
        path = Path(self.target)
        home = Path(self.folder) if self.kind == "module" else path.parent
        snapshot = Snapshot(home, self.files, self.data)
        folder = snapshot.locate()
        importer = Importer(folder, snapshot.contents(folder), self.identity)
        with as_a_script(self.target):
            if self.kind == "module":
                return importer.import_module(self.target)
            return importer.run_file(folder / path.name)

    def _import_installed(self) -> ModuleType:
        if self.folder:  # Pickles of the first release have a module's folder, but not its files.
            search_also(self.folder)
        module = import_module(self.target)
        if _version_when_imported(module) + (self.attribute or "") != self.version:
            raise OtherVersion
        return module


class OtherVersion(Exception):
    """An installed module is not at the version that an Origin describes."""


@cache
def _version_when_imported(module: ModuleType) -> str:
    """A process keeps the module that it imported, so a later edit must not change its version."""
    return fingerprint(installed_sources(module))
