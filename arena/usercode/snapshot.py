"""A user's files as they stood at one moment, in a form that can be sent to another machine."""

from __future__ import annotations

import base64
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Snapshot:
    """Some files of one folder. `files` has each one's name there, and its content in base 64."""

    folder: Path = Path()
    files: dict[str, str] = field(default_factory=dict)

    @classmethod
    def take(cls, folder: Path, paths: Iterable[Path]) -> Snapshot:
        return cls(folder, {path.relative_to(folder).as_posix(): _read(path) for path in paths})

    def is_in_place(self) -> bool:
        """Say whether this machine has these very files, in the same folder."""
        try:
            return all(_read(self.folder / name) == text for name, text in self.files.items())
        except OSError:
            return False

    def locate(self, new_folder: Callable[[], Path]) -> Path:
        """Return a folder that holds these files: their own if it still does, or else a copy."""
        return self.folder if self.is_in_place() else self.copy_to(new_folder())

    def copy_to(self, folder: Path) -> Path:
        """Write the files into a folder, and return it."""
        for name, text in self.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(base64.b64decode(text))
        return folder


def _read(path: Path) -> str:
    return base64.b64encode(path.read_bytes()).decode()
