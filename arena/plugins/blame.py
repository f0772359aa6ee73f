"""Decides whether an error is a player's own doing."""

from __future__ import annotations

import errno
import traceback
from pathlib import Path

from arena.game.rule import RuleError
from arena.support.errors import InputError, MachineError
from arena.support.interrupts import interrupted

_OWN_CODE = Path(__file__).parents[1]
_EXHAUSTED = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.ENOMEM)
_TOOLS = ("beliefs", "referee")  # the packages that players call


class Broken(InputError):
    """A plugin that exists, but fails to load."""


class IsAGame(InputError):
    """A rule was named where a player belongs."""


def mishap_behind(error: BaseException) -> BaseException | None:
    """Return the cause of `error` if it is Ctrl-C, the machine or the game's rule, or else None."""
    if interrupted.is_set():
        return KeyboardInterrupt()
    seen: list[BaseException] = []
    link: BaseException | None = error
    while link is not None and not any(link is other for other in seen):
        if isinstance(link, KeyboardInterrupt | MemoryError | MachineError | RuleError):
            return link
        if isinstance(link, OSError) and link.errno in _EXHAUSTED:
            return MachineError(f"the machine has run short: {link.strerror}")
        if isinstance(link, OSError | ImportError) and _is_from_our_libraries(link):
            return MachineError(f"a library that arena needs has failed: {link}")
        seen.append(link)
        link = link.__cause__ or link.__context__
    return None


def _is_from_our_libraries(error: BaseException) -> bool:
    """Say whether the error was raised in a call to the tools that arena lends to players."""
    files = (Path(frame.f_code.co_filename) for frame, _ in traceback.walk_tb(error.__traceback__))
    return any(file.is_relative_to(_OWN_CODE / tool) for file in files for tool in _TOOLS)
