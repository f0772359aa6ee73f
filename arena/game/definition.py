"""A user's class that defines a game, with its name and where it came from."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

from arena.game.rule import RuleError
from arena.support.errors import InputError, brief
from arena.usercode.classes import summary_of
from arena.usercode.installed import place_of
from arena.usercode.origin import Origin


class Crashed(RuleError):
    """The user's code raised an error."""


@dataclass(frozen=True, eq=False)
class Definition:
    """A user's class and its options. `origin` is None if the class cannot be pickled."""

    cls: type[Any]
    origin: Origin | None
    options: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        name = getattr(self.cls, "name", None)
        if not isinstance(name, str) or not re.fullmatch(r"\w[\w+-]{0,59}", name):
            raise RuleError(
                f"the rule {self.cls.__name__} needs a name such as 'top-two', not {brief(name)}"
            )

    @property
    def name(self) -> str:
        return str(self.cls.name)

    @property
    def summary(self) -> str:
        return summary_of(self.cls)

    @property
    def spelling(self) -> str | None:
        """How `--game` names this game, if it can."""
        return self.origin.spelling if self.origin else None

    @property
    def version(self) -> str:
        return self.origin.version if self.origin else "unknown"

    def require_origin(self) -> Origin:
        """Return what another process needs to load this game, or raise InputError."""
        if self.origin is None:
            raise InputError(f"the rule {self.name} cannot be pickled, so it plays only in process")
        return self.origin

    def create(self) -> Any:
        """Return an instance of the user's class, built with its options."""
        try:
            return self.cls(**self.options)
        except Exception as error:
            raise self.crash(error, "when it was built") from None

    def crash(self, error: Exception, when: str) -> BaseException:
        """Return the error to raise when the user's code raised `error`."""
        if isinstance(error, MemoryError):
            return error
        words = f"{type(error).__name__}: {error}"[:300]
        return Crashed(f"the rule {self.name} raised {words}{place_of(error)}, {when}")
