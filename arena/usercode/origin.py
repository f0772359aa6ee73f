"""Where a class comes from and its files, exactly enough for another process to load it."""

import base64
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, Literal

from arena.support import digest
from arena.usercode.code import Code
from arena.usercode.importing import as_a_script, search_also
from arena.usercode.sources import fingerprint, installed_sources, paths_named, texts_in

# Files are sent with each match. Larger data must be on the workers already.
MOST_BYTES_SENT = 1_000_000


@dataclass(frozen=True)
class Snapshot:
    """Some files of one folder, each by its name there, with its content in base 64.

    `files` are the ones that the code's version depends on. `data` are other files that the code
    names, for a machine that does not have them.
    """

    folder: Path = Path()
    files: dict[str, str] = field(default_factory=dict)
    data: dict[str, str] = field(default_factory=dict)

    @classmethod
    def take(cls, folder: Path, paths: Sequence[Path]) -> "Snapshot":
        """Read these files, and as much of the data that they name as may be sent."""
        files = {path.relative_to(folder).as_posix(): _read(path) for path in paths}
        data, room = {}, MOST_BYTES_SENT
        for path in _data_named_in(path for path in paths if path.suffix == ".py"):
            name = path.relative_to(folder).as_posix()
            with suppress(OSError):
                if name not in files and name not in data and path.stat().st_size <= room:
                    data[name] = _read(path)
                    room -= path.stat().st_size
        return cls(folder, files, data)

    def version(self) -> str:
        return fingerprint(self.contents(self.folder).values())

    def is_in_place(self) -> bool:
        """Say whether this machine has these very files, in the same folder."""
        try:
            return all(_read(self.folder / name) == text for name, text in self.files.items())
        except OSError:
            return False

    def locate(self) -> Path:
        """Return a folder with these files: their own, or a copy that is removed at exit."""
        if self.is_in_place():
            return self.folder
        return self.copy_to(Path(tempfile.mkdtemp(dir=_scratch().name)))

    def contents(self, folder: Path) -> dict[Path, bytes]:
        """Return each file's content, by the path that it has in `folder`."""
        return {folder / name: base64.b64decode(text) for name, text in self.files.items()}

    def copy_to(self, folder: Path) -> Path:
        """Write the files into an empty folder, and return it.

        If this machine has the original folder, the copy gets a link to all else that is there.
        """
        for path, content in self.contents(folder).items():
            _write(path, content)
        for subfolder in {parent for name in self.files for parent in Path(name).parents}:
            with suppress(OSError):  # The folder is on another machine, or links are not allowed.
                for original in (self.folder / subfolder).iterdir():
                    if not (folder / subfolder / original.name).exists():
                        (folder / subfolder / original.name).symlink_to(original)
        for name, text in self.data.items():
            # To write through a link would change the user's own folder.
            path = folder / name
            if not path.exists() and path.resolve().is_relative_to(folder.resolve()):
                _write(path, base64.b64decode(text))
        return folder


def _data_named_in(sources: Iterable[Path]) -> Iterator[Path]:
    """Yield the files beside the sources that they name, and those in folders that they name."""
    for source in sources:
        for name in sorted(paths_named(texts_in([source]), source.parent)):
            if ".." not in name.parts:
                path = source.parent / name
                yield from (file for file in (path, *sorted(path.glob("*"))) if file.is_file())


def _read(path: Path) -> str:
    return base64.b64encode(path.read_bytes()).decode()


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="arena-")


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
    def of(cls, code: Code, spelling: str) -> "Origin":
        """Describe some code. The user's own is sent along, and installed code is not."""
        kind, target, attribute, folder = code
        if folder is None:
            version = _version_when_imported(import_module(target)) + (attribute or "")
            return cls(kind, target, version, spelling, attribute)
        taken = Snapshot.take(folder, code.sources())
        version, home = taken.version() + (attribute or ""), str(folder) if kind == "module" else ""
        return cls(kind, target, version, spelling, attribute, home, taken.files, taken.data)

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
        home = Path(self.folder) if self.kind == "module" else Path(self.target).parent
        snapshot = Snapshot(home, self.files, self.data)
        folder = snapshot.locate()
        code = Code("module" if self.kind == "module" else "file", self.target, None, folder)
        with as_a_script(self.target):
            return code.run(snapshot.contents(folder), self.identity)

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
