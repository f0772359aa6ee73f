"""A plugin's failure, with what its author needs to mend it."""

import builtins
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
# What to mend, in words that quote nothing of a player's own, so that an anonymous page can say it.
ADVICE = {
    "number": "buyers, items and prices must be whole numbers",
    "collection": "buyers and items go in a collection, such as a set or a list, even if only one",
    "twice": "a buyer may be named only once",
    "absent": "an outcome may name only the buyers who are in the query",
    "item": "it named an item that the game lacks; items are numbered from 0",
    "allocation": "an outcome of this game is {buyer: items}, not the winners alone",
    "query": "a query needs one or more of the game's buyers, who are numbered from 0",
    "prices": "a query has a price from 0 to the highest value for each item, if the game has any",
    "helper": "that line is in a file that it imports",
    "base": "its class must extend arena.Learner or arena.Adversary, as its role requires",
    "method": "a learner needs the method predict, and an adversary needs play",
    "several": "it must define just one player",
    "layout": "its moves must be plain methods, its promises class methods that take the game,"
    " and its constructor must take (game, rng)",
    "files": "hand in a .py file, or a folder with one player, and not a notebook or an archive",
}


def with_advice(words: str, advice: object) -> str:
    """Add the advice with this key, if there is one. A player's process may send any key."""
    return f"{words}: {ADVICE[advice]}" if isinstance(advice, str) and advice in ADVICE else words


def raising(error: object) -> str | None:
    """Say "raised KeyError" of one of Python's errors. A student's own class could identify her."""
    found = getattr(builtins, str(error), None)
    is_pythons = isinstance(found, type) and issubclass(found, BaseException)
    return f"raised {error}" if is_pythons else None


class NoOrder(InputError):
    """A player asked for the priority order or the preferences of a game that has none."""


@dataclass(frozen=True, slots=True)
class Cause:
    """Why a player has no score: in full, and in words that cannot tell whose player it is."""

    words: str = ""
    anonymous: str = ""

    def __str__(self) -> str:
        return self.words


@dataclass(eq=False, repr=False)
class Fault(Exception):
    """What a plugin did wrong.

    Attributes:
        cause: The fault in a line.
        detail: The plugin's traceback or last words.
        move: The move that it was making, if the caller cannot know that.
        kind: One of the keys of `DEEDS`.
        error: The name of the exception that it raised, if it raised one.
        advice: One of the keys of `ADVICE`, if any applies.
    """

    cause: str
    detail: str = ""
    move: str | None = None
    kind: str = "other"
    error: str | None = None
    advice: str | None = None

    def __str__(self) -> str:
        return self.cause

    def with_last_line(self) -> str:
        """Return the cause, and after it the last line of the detail if there is one."""
        last_line = self.detail.rpartition("\n")[2]
        return f"{self.cause}: {last_line}" if last_line else self.cause

    @classmethod
    def of_kind(cls, kind: str, particulars: str = "", move: str | None = None) -> "Fault":
        """Return a fault whose cause is the deed of its kind, followed by the `particulars`."""
        return cls(DEEDS[kind] + particulars, move=move, kind=kind)

    @classmethod
    def malformed(cls, error: Exception, move: str | None = None) -> "Fault":
        fault = cls.of_kind("malformed", f": {error}", move)
        fault.advice = getattr(error, "advice", None)
        return fault

    @classmethod
    def from_exception(cls, error: BaseException) -> "Fault":
        """Return the fault of a plugin that raised `error`, with its frames and not arena's."""
        if isinstance(error, Fault):
            return error
        frames = traceback.extract_tb(error.__traceback__)[:]
        frames = [frame for frame in frames if not Path(frame.filename).is_relative_to(_OWN_CODE)]
        frames = [frame for frame in frames if not frame.filename.startswith("<frozen")]
        try:
            words = str(error)[:_LONGEST_MESSAGE]
        except Exception:
            words = ""
        name, kind = type(error).__name__, "no-order" if isinstance(error, NoOrder) else "crash"
        summary = f"{name}: {words}" if words else name
        detail = "".join(traceback.format_list(frames[-_MOST_FRAMES:]))
        return cls(f"raised {summary}", f"{detail}{summary}" if detail else "", None, kind, name)
