"""Decides whether an error is a player's own doing.

Any player can raise an error that looks like a full disk, so the type of an error excuses nothing.
It only says what to check: the error must have come from where such errors come from, and the
machine must be found to be in that state now. For a player in a child process, the parent checks
the machine again.
"""

import errno
import io
import traceback
from opcode import opmap
from pathlib import Path
from typing import Any

from arena.game import GAMES, Game, RuleError
from arena.support import Broken, InputError, machine
from arena.support.errors import OUT_OF_MEMORY, MachineError
from arena.support.interrupts import interrupted, is_watched

_OWN_CODE = Path(__file__).parents[1]
_TOOLS = ("beliefs", "referee")  # the packages that players call
_MOST_FOLDERS = 8


class IsAGame(InputError):
    """A rule was named where a player belongs."""


class FailsToImport(Broken):
    """A plugin whose file or module cannot be run to its end."""


class NoPlugin(Broken):
    """A file that runs, but defines nothing that could play."""


# The errors with which a child may refuse to load, by the names under which it reports them.
REFUSALS = {error.__name__: error for error in (Broken, IsAGame, FailsToImport, NoPlugin)}


class Accident(Exception):
    """A failure in a player's process that was found not to be the player's fault."""

    role: str | None = None  # whose process it was, if it happened during a move


class Shortage(MachineError, Accident):
    """The machine was found to lack something that a player needed."""

    def __init__(self, message: str, lacks: str, folders: list[str]) -> None:
        super().__init__(message)
        self.lacks, self.folders = lacks, folders


class ReportedRuleError(RuleError, Accident):
    """A player's process says that the user's rule failed there.

    Only that process has seen it, so it spoils that player's match and ends no tournament.
    """


class Unsuited(InputError, Accident):
    """A player for any game turned out to need a priority order, which a mechanism lacks."""


def mishap_behind(error: BaseException) -> BaseException | None:
    """Return the cause of `error` if it is Ctrl-C, the machine or the game's rule, or else None."""
    if interrupted.is_set():
        return KeyboardInterrupt()
    for link in machine.causes_of(error):
        if isinstance(link, KeyboardInterrupt):
            # Outside a command nothing notes the signal, and a Ctrl-C must never be lost.
            if not (is_watched.is_set() and is_made_up(link)):
                return link
        elif isinstance(link, MemoryError | MachineError | RuleError):
            # A real MemoryError may lack the memory for its traceback.
            if not is_made_up(link) or (link is error and link.__traceback__ is None):
                return link
        elif shortage := _shortage_behind(link):
            return shortage
    return None


def is_made_up(error: BaseException) -> bool:
    """Say whether an error comes from a `raise` statement outside arena, or was never raised.

    The system's errors come from calls into C, and arena's own from a `raise` in its source.
    """
    entry = error.__traceback__
    if entry is None:
        return True
    while entry.tb_next:
        entry = entry.tb_next
    code = entry.tb_frame.f_code
    is_raise = code.co_code[entry.tb_lasti] == opmap["RAISE_VARARGS"]
    return is_raise and not Path(code.co_filename).is_relative_to(_OWN_CODE)


def accident_report(error: BaseException) -> dict[str, Any] | None:
    """In a child, return what the parent needs to check that `error` was an accident, or None."""
    mishap = mishap_behind(error)
    if isinstance(mishap, Shortage):
        return {"message": str(mishap), "lacks": mishap.lacks, "folders": mishap.folders}
    if isinstance(mishap, MemoryError):
        return {"message": OUT_OF_MEMORY, "lacks": "memory"}
    if isinstance(mishap, machine.CannotStart):
        return {"message": str(mishap), "lacks": "processes"}
    if isinstance(mishap, RuleError):
        return {"message": str(mishap), "rule": mishap.game}
    # The parent has another working folder, so it may find a full disk where we found none.
    for link in machine.causes_of(error):
        if _suspected_lack(link) == "disk":
            return {"message": _run_short(link), "lacks": "disk"}
    return None


def confirmed_accident(report: object, game: Game | None) -> Exception | None:
    """Return the error for a child's `accident_report`, or None if this process finds otherwise."""
    if not isinstance(report, dict):
        return None
    message = str(report.get("message"))[:1_000]
    if game is not None and game.name not in GAMES and report.get("rule") == game.name:
        return ReportedRuleError(message)
    folders = report.get("folders")
    folders = list(map(str, folders[:_MOST_FOLDERS])) if isinstance(folders, list) else []
    lacks = str(report.get("lacks"))
    return Shortage(message, lacks, folders) if _machine_lacks(lacks, folders) else None


def _shortage_behind(error: BaseException) -> Shortage | None:
    """Return the shortage that this error points to, if the machine really has it."""
    lacks = _suspected_lack(error)
    if lacks is None:
        return None
    folders = _folders_written(error) if lacks == "disk" else []
    if not _machine_lacks(lacks, folders):
        return None
    if lacks == "library":
        return Shortage(f"a library that arena needs has failed: {error}", lacks, folders)
    return Shortage(_run_short(error), lacks, folders)


def _run_short(error: BaseException) -> str:
    return f"the machine has run short: {getattr(error, 'strerror', None) or error}"


def _suspected_lack(error: BaseException) -> str | None:
    if not is_made_up(error):
        number = error.errno if isinstance(error, OSError) else None
        if number in machine.DISK_IS_FULL:
            return "disk"
        if number == errno.EFBIG:
            return "file size"
        if number == errno.ENOMEM or machine.is_mapping_failure(error):
            return "memory"
        if number == errno.EAGAIN or machine.is_thread_failure(error):
            return "processes"
    if isinstance(error, OSError | ImportError) and _is_from_our_tools(error):
        return "library"
    return None


def _machine_lacks(lacks: str, folders: list[str]) -> bool:
    checks = {
        "disk": lambda: machine.has_a_full_disk(map(Path, folders)),
        "file size": machine.caps_file_sizes,
        "memory": machine.is_short_of_memory,
        "processes": machine.is_short_of_processes,
        "library": machine.has_a_broken_library,
    }
    return lacks in checks and checks[lacks]()


def _folders_written(error: BaseException) -> list[str]:
    """Guess where a write failed, since the error of a failed write seldom names its file.

    The guesses are the working folder, and those of the files that the failing code had in hand.
    """
    files = [getattr(error, "filename", None)]
    for frame, _ in traceback.walk_tb(error.__traceback__):
        streams = (value for value in frame.f_locals.values() if isinstance(value, io.IOBase))
        files += (getattr(stream, "name", None) for stream in streams)
    try:
        folders = [Path(file).absolute().parent for file in files if isinstance(file, str | Path)]
        folders.append(Path.cwd())
    except OSError:  # The working folder is gone.
        return []
    return list(dict.fromkeys(map(str, folders)))[-_MOST_FOLDERS:]


def _is_from_our_tools(error: BaseException) -> bool:
    """Say whether the error was raised in a call to the tools that arena lends to players."""
    files = (Path(frame.f_code.co_filename) for frame, _ in traceback.walk_tb(error.__traceback__))
    return any(file.is_relative_to(_OWN_CODE / tool) for file in files for tool in _TOOLS)
