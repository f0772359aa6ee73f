"""Where arena keeps what it has worked out, and could work out again.

Loading compiled code runs it, so nothing is read from a file that another user could have written.
Owners and modes are checked on POSIX only. On Windows, the folders' own permissions must do.
"""

from __future__ import annotations

import hashlib
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

_ARENA = Path(__file__).parents[1]
_CHECKSUM_BYTES = 32


def cache_folder(purpose: str) -> Path | None:
    """Return a folder of this user's and this installation's, in the first place that allows."""
    user = None if sys.platform == "win32" else os.geteuid()
    name = f"arena-{purpose}-{digest(str(_ARENA), sys.prefix, sys.version, user)}"
    for place in _places():
        with suppress(OSError):
            (place / name).mkdir(stat.S_IRWXU, parents=True, exist_ok=True)
            if _is_private((place / name).lstat()) and os.access(place / name, os.W_OK):
                return place / name
    return None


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
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen).absolute()
    yield _ARENA / "__pycache__"
    with suppress(RuntimeError):  # there may be no home
        caches = os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME")
        yield Path(caches or Path.home() / ".cache") / "numba"


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


class SharedCache:
    """Marks a table in memory that all the players in a process share.

    What it holds depends on what was played before. It changes no answer, so it is no part of the
    state of a learner that refers to it.
    """
