"""A plugin's failure, with what its author needs to mend it."""

from __future__ import annotations

import traceback
from pathlib import Path

_OWN_CODE = Path(__file__).parents[1]
_MOST_FRAMES = 12
_LONGEST_MESSAGE = 500


class Fault(Exception):
    """What a plugin did wrong, in a line, and its traceback or last words."""

    def __init__(self, cause: str, detail: str = "", move: str | None = None) -> None:
        super().__init__(cause, detail, move)
        self.cause, self.detail, self.move = cause, detail, move

    def __str__(self) -> str:
        return self.cause

    def with_last_line(self) -> str:
        """Return the cause, and after it the last line of the detail if there is one."""
        last_line = self.detail.rpartition("\n")[2]
        return f"{self.cause}: {last_line}" if last_line else self.cause

    @classmethod
    def malformed(cls, error: Exception, move: str | None = None) -> Fault:
        return cls(f"made a malformed move: {error}", move=move)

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
        summary = type(error).__name__ + (f": {words}" if words else "")
        detail = "".join(traceback.format_list(frames[-_MOST_FRAMES:]))
        return cls(f"raised {summary}", f"{detail}{summary}" if detail else "")
