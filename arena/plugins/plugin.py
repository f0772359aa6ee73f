"""A plugin that has been found and given its options, ready to be started for a match."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any, Literal, Self, TypeAlias

from arena.game import ANY_GAME, Game, GameNames, World, name_of
from arena.game.registry import plays_any_game, rule_named
from arena.plugins.base import Adversary, Learner
from arena.plugins.blame import mishap_behind
from arena.support import Broken, Fault, InputError, bounded, brief
from arena.usercode import code
from arena.usercode.sources import python_sources

Role: TypeAlias = Literal["learner", "adversary"]
ROLES: tuple[Role, ...] = ("learner", "adversary")
PROMISES: dict[Role, str] = {"learner": "bound", "adversary": "forces"}
NEGLIGIBLE_RISK = 2.0**-30  # A bound that fails more often than this is no ceiling.
BASES: dict[Role, type[Any]] = {"learner": Learner, "adversary": Adversary}


@dataclass(frozen=True, slots=True)
class Terms:
    """What a plugin says of one game before it plays."""

    declined: str | None = None
    promise: int | None = None  # A learner's bound, or what an adversary forces.
    round_limit: int | None = None
    risk: float = 0.0  # The probability that a learner passes its bound.

    @property
    def sure_promise(self) -> int | None:
        """The promise, unless the plugin admits a real risk of breaking it."""
        return self.promise if self.risk <= NEGLIGIBLE_RISK else None


class Plugin(ABC):
    """A learner or an adversary as arena handles it, in this process or in a child."""

    role: Role
    name: str  # As the user gave it, with its options.
    summary: str
    games: tuple[str, ...]
    takes_world: bool
    tags: tuple[str, ...] = ()
    slips: tuple[str, ...] = ()  # Words on each of its methods that seems to be misspelt.
    match_seconds: float = 0  # Its time for a whole match, or 0 for no limit.
    failure: Fault | None = None  # Set if it hung or died before it could describe itself.

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @abstractmethod
    def close(self) -> None:
        """End any child process. The plugin can still be used, and then starts another."""

    def dismiss(self) -> None:
        """Close the plugin without waiting for its child to exit."""
        self.close()

    def understudy(self) -> "Plugin":
        """Return a copy that plays one rehearsal after another while this one is in a match."""
        return self

    def processor_seconds(self) -> float:
        """Return the processor time of its children so far, if it has a limit for a match."""
        return 0.0

    @abstractmethod
    def sources(self) -> list[Path]:
        """Return the files that the plugin is made of."""

    @abstractmethod
    def terms(self, game: Game) -> Terms:
        """Ask the plugin about a game. Raises Fault if it fails to answer."""

    @abstractmethod
    def start(self, game: Game, seed: int, world: World | None) -> AbstractContextManager[Any]:
        """Build a new Learner or Adversary for one match. `seed` is this player's own.

        Raises InputError if the plugin refuses its options, and Fault if it fails.
        """


class ClassPlugin(Plugin):
    """A Python class that plays in this process."""

    def __init__(
        self,
        role: Role,
        name: str,
        cls: Any,
        options: Mapping[str, Any] | None = None,
        source: Path | None = None,
    ) -> None:
        base = BASES[role]
        if not (isinstance(cls, type) and issubclass(cls, base)):
            raise InputError(f"{role} '{name}' is no subclass of arena.{base.__name__}")
        if missing := code.missing_methods(cls):
            raise Broken(f"{role} '{name}' lacks the method {missing}", "method")
        self.role, self.name = role, name
        self.cls: Any = cls
        self.options = dict(options or {})
        self.summary = code.summary_of(cls)
        self.games = declared_games(getattr(cls, "games", ()), f"{role} '{name}'")
        self.tags = declared_tags(getattr(cls, "tags", ()))
        self.takes_world = "world" in inspect.signature(cls).parameters
        self.source, self.slips = source, code.misspelt_methods(cls, base)
        self._check_options()
        if mistake := self._layout_mistake():
            raise Broken(f"{role} '{name}': {mistake}", "layout")

    def close(self) -> None:
        pass

    def sources(self) -> list[Path]:
        return python_sources(self.source) if self.source else []

    def _check_options(self) -> None:
        if "world" in self.options:
            raise InputError("a world is no option; give it with --world")
        parameters = list(inspect.signature(self.cls).parameters.values())
        # The first two are the game and the generator, unless `**keywords` stands among them.
        for_options = [
            parameter
            for place, parameter in enumerate(parameters)
            if parameter.kind == parameter.VAR_KEYWORD or (place >= 2 and parameter.name != "world")
        ]
        code.check_options(for_options, self.options, self.role, self.name)

    def _layout_mistake(self) -> str | None:
        """Describe a mistake in the class that would otherwise fail obscurely, or not at all."""
        for name in ("play", "predict", "observe"):
            method = getattr(self.cls, name, None)
            if inspect.iscoroutinefunction(method) or inspect.isasyncgenfunction(method):
                return f"{name} is async, so its body would never run"
            if name != "predict" and inspect.isgeneratorfunction(method):
                return f"{name} has a yield, so its body would never run"
        promises = ("bound",) if self.role == "learner" else ("forces", "round_limit")
        for name in ("declines", *promises):
            if not code.accepts(getattr(self.cls, name), "game"):
                return f"{name} must be a @classmethod that takes the game"
        world = {"world": None} if self.takes_world else {}
        if not code.accepts(self.cls, "game", "rng", **self.options, **world):
            return f"it is built as cls(game, rng, **options), not as {inspect.signature(self.cls)}"
        return None

    def terms(self, game: Game) -> Terms:
        try:
            if reason := self.cls.declines(game):
                return Terms(declined=str(reason))
            if self.role == "learner":
                bound = declared_count(self.cls.bound(game), "bound")
                # A learner written before there was a `risk` may use the name for something else.
                risk = self.cls.risk(game) if code.accepts(self.cls.risk, game) else 0
                return Terms(promise=bound, risk=declared_risk(risk))
            # An option may change the promise, so `forces` gets those that it names after a `*`.
            keywords = inspect.getfullargspec(self.cls.forces).kwonlyargs
            options = {key: value for key, value in self.options.items() if key in keywords}
            forces = declared_count(self.cls.forces(game, **options), "forces")
            return Terms(None, forces, declared_count(self.cls.round_limit(game), "round_limit"))
        except (Exception, SystemExit) as error:
            raise mishap_behind(error) or Fault.from_exception(error) from None

    @contextmanager
    def start(self, game: Game, seed: int, world: World | None) -> Iterator[Any]:
        from numpy.random import default_rng

        options = self.options if world is None else self.options | {"world": world}
        rng = default_rng(seed)
        try:
            player = self.cls(game, rng, **options)
        except InputError as error:
            raise InputError(f"{self.role} '{self.name}': {error}") from None
        except (Exception, SystemExit) as error:
            raise mishap_behind(error) or Fault.from_exception(error) from None
        # A constructor may skip `super().__init__`, and its player still gets these two.
        if isinstance(getattr(player, "__dict__", None), dict):
            player.__dict__.setdefault("game", game)
            player.__dict__.setdefault("rng", rng)
        yield player


def refuse_a_person(plugin: Plugin) -> None:
    if "interactive" in plugin.tags:
        raise InputError(f"{plugin.name} is a person, and enters no tournament and no test")


def declared_games(games: object, owner: str) -> tuple[str, ...]:
    """Check a plugin's `games`. One name alone is taken as a tuple with its comma left out."""
    if plays_any_game(games):
        return ANY_GAME
    names = (games,) if isinstance(games, str) or callable(games) else games
    if not isinstance(names, tuple | list | set | frozenset) or not names:
        raise Broken(f"{owner}: games must list at least one game, not {brief(games)}")
    try:
        # An unknown name may be that of a rule in a file, so it is an error only once it is used.
        checked = [name if isinstance(name, str) else name_of(rule_named(name)) for name in names]
    except InputError as error:
        raise Broken(f"{owner}: {error}") from None
    return GameNames(checked if isinstance(names, tuple | list) else sorted(checked))


def declared_tags(tags: object) -> tuple[str, ...]:
    """Read a plugin's `tags`. If it uses that name for something else, it has no tags."""
    names = (tags,) if isinstance(tags, str) else tags
    if not isinstance(names, tuple | list | set | frozenset):
        return ()
    return tuple(sorted(name for name in names if isinstance(name, str)))


def declared_risk(risk: Any) -> float:
    if risk is None:
        return 0.0
    if isinstance(risk, bool) or not isinstance(risk, Real) or not 0 <= float(risk) <= 1:
        raise Fault(f"gave {brief(risk)} as its risk, not a probability")
    return float(risk)


def declared_count(count: object, what: str) -> int | None:
    """Check a plugin's `bound`, `forces` or `round_limit`."""
    try:
        return None if count is None else bounded(count, what, 0, 10**300)
    except InputError:
        raise Fault(f"gave {brief(count)} as its {what}, not a whole number from 0") from None
