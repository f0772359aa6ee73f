"""Tries out whether the machine is short of something, and starts threads with a clear error.

Every process imports this, so what only a check needs is imported in that check.
"""

import errno
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from threading import Thread

from arena.support.errors import OUT_OF_MEMORY, MachineError

DISK_IS_FULL = (errno.ENOSPC, errno.EDQUOT)

_NO_THREAD = "no thread can be started: the machine is short of memory or of processes"
_TRIAL_FILE_BYTES = 4 << 20
_TRIAL_MEMORY_BYTES = 256 << 20
_TRIAL_SECONDS = 120
_LIBRARIES = "numpy.random, numba, pysat.solvers"  # those under the tools that players call


class CannotStart(MachineError):
    """arena could not start a thread or a process of its own, so it cannot go on."""

    @classmethod
    def process(cls, cause: object) -> "CannotStart":
        return cls(f"no process can be started: {getattr(cause, 'strerror', None) or cause}")


def start_thread(target: Callable[..., object], *arguments: object) -> Thread:
    """Run `target` in a new daemon thread, or raise CannotStart."""
    thread = Thread(target=target, args=arguments, daemon=True)
    try:
        thread.start()
    except (RuntimeError, MemoryError):
        raise CannotStart(_NO_THREAD) from None
    return thread


def causes_of(error: BaseException) -> Iterator[BaseException]:
    """Yield the error, the one that led to it, and so on."""
    seen = set()
    link: BaseException | None = error
    while link is not None and id(link) not in seen:
        yield link
        seen.add(id(link))
        link = link.__cause__ or link.__context__


def shortage_in_words(error: BaseException) -> str | None:
    """Return one line for an error that a library met for want of memory or threads, or None."""
    for link in causes_of(error):
        if is_thread_failure(link):
            return _NO_THREAD
        if isinstance(link, MemoryError) or is_mapping_failure(link):
            return OUT_OF_MEMORY
    return None


def is_thread_failure(error: BaseException) -> bool:
    """Say whether this is Python's error for a thread that the system refused."""
    return type(error) is RuntimeError and error.args == ("can't start new thread",)


def is_mapping_failure(error: BaseException) -> bool:
    """Say whether a compiled library could not be loaded for want of address space."""
    if not isinstance(error, ImportError | OSError):
        return False
    words = str(error.args).lower()
    return any(cause in words for cause in ("failed to map", "cannot map", "cannot allocate"))


def is_short_of_memory() -> bool:
    """Say whether our memory is capped, as by `ulimit -v`, or a modest request fails now."""
    if _is_capped("RLIMIT_AS") or _is_capped("RLIMIT_DATA"):
        return True
    import mmap

    try:
        mmap.mmap(-1, _TRIAL_MEMORY_BYTES).close()
    except (OSError, MemoryError):
        return True
    return False


def is_short_of_processes() -> bool:
    """Say whether a new thread or process may be refused. One limit counts both."""
    try:
        start_thread(lambda: None).join()
    except CannotStart:
        return True
    return is_short_of_memory()


def caps_file_sizes() -> bool:
    return _is_capped("RLIMIT_FSIZE")


def has_a_full_disk(folders: Iterable[Path]) -> bool:
    """Say whether a few megabytes do not fit in one of these folders, or in a usual one."""
    import tempfile

    try:
        temporary = Path(tempfile.gettempdir())
    except FileNotFoundError:  # It found no folder in which it could write.
        return True
    usual = [temporary, Path()]
    with suppress(RuntimeError):  # There may be no home.
        usual.append(Path.home())
    return any(map(_is_full, [*folders, *usual]))


def has_a_broken_library() -> bool:
    """Say whether a new interpreter fails to import the libraries that arena needs."""
    import subprocess

    command = [sys.executable, "-P", "-c", f"import {_LIBRARIES}"]
    try:
        trial = subprocess.run(command, capture_output=True, timeout=_TRIAL_SECONDS)
    except (OSError, subprocess.TimeoutExpired):
        return True
    return trial.returncode != 0


def _is_full(folder: Path) -> bool:
    import tempfile

    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(bytes(_TRIAL_FILE_BYTES))
    except OSError as error:
        return error.errno in DISK_IS_FULL
    except ValueError:  # The name is not one that a folder can have.
        return False
    return False


def _is_capped(limit: str) -> bool:
    if sys.platform == "win32":
        return False
    import resource

    return resource.getrlimit(getattr(resource, limit))[0] != resource.RLIM_INFINITY
