"""A plugin's failure, with what its author needs to mend it."""

from __future__ import annotations

import traceback
from dataclasses import dataclass
from pathlib import Path

from arena.support.errors import InputError

_OWN_CODE = Path(__file__).parents[1]
_MOST_FRAMES = 12
_LONGEST_MESSAGE = 500

# Each kind of fault, and what the player did, in words that quote nothing of its own.
DEEDS = {
    "crash": "raised an error",
    "no-order": "used an order that the game lacks",
    "malformed": "made a malformed move",
    "time": "ran out of time",
    "memory": "ran out of memory",
    "exit": "exited",
    "signal": "was killed",
    "closed": "closed its standard output",
    "unrevealed": "returned without revealing its last query",
    "lie": "lied",
    "other": "broke the rules of a match",
}


class NoOrder(InputError):
    """A player asked for the priority order or the preferences of a game that has none."""


@dataclass(frozen=True, slots=True)
class Cause:
    """Why a player has no score: in full, and in words that cannot tell whose player it is."""

    words: str = ""
    anonymous: str = ""

    def __str__(self) -> str:
        return self.words


class Fault(Exception):
    """What a plugin did wrong.

    Attributes:
        cause: The fault in a line.
        detail: The plugin's traceback or last words.
        move: The move that it was making, if the caller cannot know that.
        kind: One of the keys of `DEEDS`.
        error: The name of the exception that it raised, if it raised one.
    """

    def __init__(
        self,
        cause: str,
        detail: str = "",
        move: str | None = None,
        kind: str = "other",
        error: str | None = None,
    ) -> None:
        super().__init__(cause, detail, move, kind, error)
        self.cause, self.detail, self.move, self.kind, self.error = cause, detail, move, kind, error

    def __str__(self) -> str:
        return self.cause

    def with_last_line(self) -> str:
        """Return the cause, and after it the last line of the detail if there is one."""
        last_line = self.detail.rpartition("\n")[2]
        return f"{self.cause}: {last_line}" if last_line else self.cause

    @classmethod
    def of_kind(cls, kind: str, particulars: str = "", move: str | None = None) -> Fault:
        """Return a fault whose cause is the deed of its kind, followed by the `particulars`."""
        return cls(DEEDS[kind] + particulars, move=move, kind=kind)

    @classmethod
    def malformed(cls, error: Exception, move: str | None = None) -> Fault:
        return cls.of_kind("malformed", f": {error}", move)

    @classmethod
    def from_exception(cls, error: BaseException) -> Fault:
        """Return the fault of a plugin that raised `error`, with its frames and not arena's."""
        if isinstance(error, Fault):
            return error
        frames = [
            frame
            for frame in traceback.extract_tb(error.__traceback__)
            if not Path(frame.filename).is_relative_to(_OWN_CODE)
            and not frame.filename.startswith("<frozen")
        ]
        try:
            words = str(error)[:_LONGEST_MESSAGE]
        except Exception:
            words = ""
        name, kind = type(error).__name__, "no-order" if isinstance(error, NoOrder) else "crash"
        summary = f"{name}: {words}" if words else name
        detail = "".join(traceback.format_list(frames[-_MOST_FRAMES:]))
        return cls(f"raised {summary}", f"{detail}{summary}" if detail else "", None, kind, name)
