"""Where arena keeps what it has worked out, and could work out again."""

from __future__ import annotations

import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_ARENA = Path(__file__).parents[1]


def cache_folder(purpose: str) -> Path | None:
    """Return this installation's folder for `purpose`, in the first place that can be written."""
    name = f"arena-{purpose}-{digest(str(_ARENA), sys.prefix, sys.version)}"
    for place in _places():
        with suppress(OSError):
            (place / name).mkdir(parents=True, exist_ok=True)
            if os.access(place / name, os.W_OK):
                return place / name
    return None


def _places() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen).absolute()
    yield _ARENA / "__pycache__"
    with suppress(RuntimeError):  # there may be no home
        caches = os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME")
        yield Path(caches or Path.home() / ".cache") / "numba"


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
