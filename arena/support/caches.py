"""Where arena keeps what it has worked out, and could work out again.

Nothing is kept in arena's own installation, as pip would leave it behind when it removes arena.

Loading compiled code runs it, so nothing is read from a file that another user could have written.
Owners and modes are checked on POSIX only. On Windows, the folders' own permissions must do.
"""

import hashlib
import os
import shutil
import stat
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

_ARENA = Path(__file__).parents[1]
_NAME = "priority-arena"
_CHECKSUM_BYTES = 32
_MOST_INSTALLATIONS = 6
_MOST_IDLE_SECONDS = 30 * 24 * 3_600


def cache_folder(purpose: str, version: str) -> Path | None:
    """Return a private folder for this installation, or None if there can be none.

    `version` must change with all that the folder's contents depend on. Making the folder of a new
    version removes the old ones.
    """
    installation = f"{purpose}-{digest(str(_ARENA), sys.prefix, sys.version)}"
    for place in _places():
        with suppress(OSError):
            place.mkdir(stat.S_IRWXU, parents=True, exist_ok=True)
            if _is_private(place.lstat()) and os.access(place, os.W_OK):
                folder = place / f"{installation}-{version}"
                if not folder.exists():
                    _remove_outdated(place, purpose, installation, folder)
                    folder.mkdir(stat.S_IRWXU, exist_ok=True)
                os.utime(folder)  # This marks it as in use.
                return folder
    return None


def _remove_outdated(place: Path, purpose: str, installation: str, new: Path) -> None:
    """Remove this installation's older versions, and the folders that were used longest ago.

    Nothing tells arena that it has been uninstalled, so other installations must clear up for it.
    """
    last_used = {}
    for folder in set(place.glob(f"{purpose}-*-*")) - {new}:
        with suppress(OSError):  # Another process may be removing it too.
            last_used[folder] = folder.lstat().st_mtime
    others = [folder for folder in last_used if not folder.name.startswith(installation)]
    kept = sorted(others, key=last_used.__getitem__, reverse=True)[: _MOST_INSTALLATIONS - 1]
    for folder, used in last_used.items():
        if folder not in kept or time.time() - used > _MOST_IDLE_SECONDS:
            shutil.rmtree(folder, ignore_errors=True)


def read_cached(file: Path) -> bytes | None:
    """Return what `write_cached` saved, unless it is missing, damaged or open to other users."""
    try:
        if not (_is_private(file.parent.lstat()) and _is_private(file.lstat())):
            return None
        with file.open("rb") as stream:
            # The name may have been given to another file since the check above.
            whole = stream.read() if _is_private(os.fstat(stream.fileno())) else b""
    except OSError:
        return None
    checksum, content = whole[:_CHECKSUM_BYTES], whole[_CHECKSUM_BYTES:]
    return content if hashlib.sha256(content).digest() == checksum else None


def write_cached(file: Path, content: bytes) -> None:
    """Save a file whole, for this user alone. If that fails, it is simply not saved."""
    draft = file.with_name(f"{uuid4().hex}.tmp")
    with suppress(OSError):
        file.parent.mkdir(stat.S_IRWXU, exist_ok=True)
        try:
            draft.touch(stat.S_IRUSR | stat.S_IWUSR, exist_ok=False)
            draft.write_bytes(hashlib.sha256(content).digest() + content)
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)


def _is_private(status: os.stat_result) -> bool:
    """Say whether this is a file or a folder, and no link, that only this user can write."""
    if sys.platform == "win32":
        return True
    is_plain = stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode)
    is_shared = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return is_plain and status.st_uid == os.geteuid() and not is_shared


def _places() -> Iterator[Path]:
    """Yield the places for caches, the best first. Where users may meet, each has her own."""
    own_name = _NAME if sys.platform == "win32" else f"{_NAME}-{os.geteuid()}"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen).absolute() / own_name
    with suppress(RuntimeError):  # There may be no home.
        yield _user_caches() / _NAME
    with suppress(OSError):  # There may be no temporary folder either.
        yield Path(tempfile.gettempdir()) / own_name


def _user_caches() -> Path:
    """Return the folder in which programs keep a user's caches on this platform."""
    variable, usual = {
        "win32": ("LOCALAPPDATA", "AppData/Local"),
        "darwin": ("XDG_CACHE_HOME", "Library/Caches"),
    }.get(sys.platform, ("XDG_CACHE_HOME", ".cache"))
    named = Path(os.environ.get(variable, ""))
    return named if named.is_absolute() else Path.home() / usual


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


class SharedCache:
    """Marks a table in memory that all the players in a process share.

    What it holds depends on what was played before. It changes no answer, so it is no part of the
    state of a learner that refers to it.
    """
