"""A user's class that defines a game, with its name and where it came from."""

from __future__ import annotations

import inspect
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from arena.game.rule import Rule, RuleError
from arena.support.errors import InputError, brief
from arena.usercode.classes import check_options, summary_of
from arena.usercode.installed import place_of
from arena.usercode.naming import can_be_written, with_options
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
                f"the {self.kind} {self.cls.__name__} needs a name such as 'top-two',"
                f" not {brief(name)}"
            )
        if self.options:
            parameters = list(inspect.signature(self.cls).parameters.values())
            check_options(parameters, self.options, f"the {self.kind}", name)

    @property
    def kind(self) -> str:
        return "rule" if issubclass(self.cls, Rule) else "mechanism"

    @cached_property
    def name(self) -> str:
        """The class's name for the game and then its options, as in `second-price,top=5`.

        The name stands for the game in every file, store and table, so no two values of an option
        may share one. A value that text cannot hold, such as a function, brings the version in.
        """
        name = with_options(self.cls.name, dict(sorted(self.options.items())))
        if not all(map(can_be_written, self.options.values())):
            name += f"#{self.version[:6]}"
        return name

    @property
    def summary(self) -> str:
        return summary_of(self.cls)

    @property
    def spelling(self) -> str | None:
        """How `--game` names this game, if it can."""
        if self.origin is None or self.origin.spelling is None:
            return None
        return with_options(self.origin.spelling, self.options)

    @property
    def version(self) -> str:
        return self.origin.version if self.origin else "unknown"

    def require_origin(self) -> Origin:
        """Return what another process needs to load this game, or raise InputError."""
        if self.origin is None:
            raise InputError(
                f"the {self.kind} {self.name} cannot be pickled, so it plays only in process"
            )
        return self.origin

    def create(self) -> Any:
        """Return an instance of the user's class, built with its options."""
        try:
            return self.cls(**self.options)
        except Exception as error:
            raise self.crash(error, "when it was built") from None

    def crash(self, error: BaseException, when: str) -> BaseException:
        """Return the error to raise when the user's code raised `error`."""
        if isinstance(error, MemoryError):
            return error
        words = f"{type(error).__name__}: {error}"[:300]
        return Crashed(f"the {self.kind} {self.name} raised {words}{place_of(error)}, {when}")
