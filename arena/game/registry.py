"""The one way from a name to a rule, for the built-in games and for users' own."""

from __future__ import annotations

import inspect
import tempfile
from collections.abc import Callable
from functools import cache, lru_cache, reduce
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from arena.game.built_in import BUILT_IN
from arena.game.rule import FullRule, Rule, RuleError
from arena.game.user_rule import Contributed, Origin
from arena.support import code
from arena.support.errors import InputError, brief, unknown_name
from arena.support.sources import fingerprint, module_sources, python_sources
from arena.support.textfile import FileError

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

GROUP = "arena.games"


class RuleName(str):
    """The name of a game that is not built in. It carries its rule, so no table can go stale."""

    rule: FullRule

    def __new__(cls, rule: FullRule) -> RuleName:
        name = super().__new__(cls, rule.name)
        name.rule = rule
        return name

    def __reduce__(self) -> tuple[Any, ...]:
        return name_from, (origin_of(self),)

    def __deepcopy__(self, _: object) -> RuleName:
        return self


class UnknownGame(InputError):
    """No game of that name is built in or installed."""


class _AnyGame(tuple[str, ...]):
    """The seven, to whoever lists them; but every name is in it."""

    def __contains__(self, name: object) -> bool:
        return True

    def __repr__(self) -> str:
        return "ANY_GAME"


def _registered(cls: type[Rule]) -> FullRule:
    if issubclass(cls, FullRule):
        return _built_in(cls)
    try:  # in a notebook, a class changes with the variables that it reads
        text, version = code.packed(cls, cls.__name__)
    except InputError:
        return _in_this_process(cls, None, None)
    return _in_this_process(cls, text, version)


@cache
def _built_in(cls: type[FullRule]) -> FullRule:
    return cls()


@lru_cache(maxsize=64)
def _in_this_process(cls: type[Rule], text: str | None, version: str | None) -> Contributed:
    origin = {"kind": "class", "target": text, "version": version, "spelling": None}
    return _contributed(cls, cls.__name__, origin if text else None)


_OWN = {cls.name: _registered(cls) for cls in BUILT_IN}
GAMES: tuple[str, ...] = tuple(_OWN)
ANY_GAME: tuple[str, ...] = _AnyGame(GAMES)


def plays_any_game(games: object) -> bool:
    return isinstance(games, _AnyGame)


@cache
def installed_games() -> dict[str, EntryPoint]:
    """By name, unloaded. None can take a built-in's name."""
    from importlib.metadata import entry_points

    return {point.name: point for point in entry_points(group=GROUP) if point.name not in _OWN}


def rule_named(name: object) -> FullRule:
    """For a class, or the name of a game that is installed. It runs no file, whatever the name."""
    if isinstance(name, RuleName):
        return name.rule
    if isinstance(name, type) and issubclass(name, Rule):
        return _registered(name)
    if isinstance(name, str):
        if name in _OWN:
            return _OWN[name]
        if name in installed_games():
            return _installed(name)
    raise UnknownGame(str(unknown_name("game", name, [*GAMES, *installed_games()])))


def name_of(rule: FullRule) -> str:
    return rule.name if _OWN.get(rule.name) is rule else RuleName(rule)


def find_game(named: str | type[Rule]) -> str:
    """The game that a user asks for: also as FILE.py, FILE.py:Class or module:Class."""
    if type(named) is str and (found := code.FILE.fullmatch(named)):
        if not (path := Path(found[1]).absolute()).is_file():
            raise FileError(found[1], None, "there is no such file")
        sources = python_sources(path)
        origin = {"kind": "file", "target": str(path), "attribute": found[2], "spelling": named}
        files = code.files_as_text(sources, path.parent)
        return name_from(
            origin | {"version": f"{fingerprint(sources)}{found[2] or ''}", "files": files}
        )
    if type(named) is str and (found := code.MODULE.fullmatch(named)):
        code.search_also(Path.cwd())
        return name_of(_from_module(found[1], found[2], named))
    return name_of(rule_named(named))


def origin_of(name: str) -> Origin | None:
    rule = rule_named(name)
    return rule.origin if isinstance(rule, Contributed) else None


_loaded: dict[tuple[str, str], Contributed] = {}


def name_from(origin: Origin) -> str:
    """The game of `origin_of`, in this process. Only for what arena itself has sent."""
    key = origin["version"], origin["spelling"]
    if key not in _loaded:
        _loaded[key] = _load(origin)
    return name_of(_loaded[key])


def _load(origin: Origin) -> Contributed:
    spelling = origin["spelling"]
    if origin["kind"] == "class":
        return _contributed(code.unpacked(origin["target"]), "the class", origin)
    if origin["kind"] == "module":
        code.search_also(Path(origin["folder"]))
        rule = _from_module(origin["target"], origin["attribute"], spelling)
        if rule.version != origin["version"]:
            raise RuleError(f"the worker has another version of the game {spelling}")
        return rule
    path = Path(origin["target"])
    if not code.stand_unchanged(origin["files"], path.parent):
        path = code.write_files(origin["files"], Path(tempfile.mkdtemp(dir=_scratch().name)))
    module = _imported(lambda: code.run_file(path), spelling)
    return _contributed(_rule_in(module, origin["attribute"], spelling), spelling, origin)


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="arena-")


def _installed(name: str) -> FullRule:
    point = installed_games()[name]
    rule = _from_module(point.module, point.attr, name)
    if rule.name != name:
        raise RuleError(f"the game installed as '{name}' calls itself '{rule.name}'")
    return rule


@lru_cache(maxsize=64)
def _from_module(target: str, attribute: str | None, spelling: str) -> Contributed:
    module = _imported(lambda: import_module(target), spelling)
    origin = {"kind": "module", "target": target, "attribute": attribute, "spelling": spelling}
    version = f"{fingerprint(module_sources(module))}{attribute or ''}"
    origin |= {"version": version, "folder": str(Path.cwd())}
    return _contributed(_rule_in(module, attribute, spelling), spelling, origin)


def _imported(load: Callable[[], ModuleType], spelling: str) -> ModuleType:
    try:
        return load()
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}{code.place_of(error, at_top_level=True)}"
        raise RuleError(f"the game '{spelling}' is broken: importing it raised {cause}") from None


def _rule_in(module: ModuleType, attribute: str | None, spelling: str) -> Any:
    found = code.classes_in(module, Rule)
    if attribute is not None:
        try:
            return reduce(getattr, attribute.split("."), module)
        except AttributeError:
            raise unknown_name(f"class in '{spelling}':", attribute, found or ["nothing"]) from None
    ready = {n: c for n, c in found.items() if not inspect.isabstract(c) and n[0] != "_"} or found
    if len(ready) > 1:
        example = f"{spelling}:{next(iter(ready))}"
        raise InputError(
            f"'{spelling}' has several rules: {', '.join(ready)}; name one, as in {example}"
        )
    if not ready:
        raise InputError(f"'{spelling}' has no game: extend arena.Rule")
    return next(iter(ready.values()))


def _contributed(cls: Any, called: str, origin: Origin | None) -> Contributed:
    if not (isinstance(cls, type) and issubclass(cls, Rule)):
        raise InputError(f"'{called}' is {brief(cls)}, and no subclass of arena.Rule")
    if inspect.isabstract(cls):
        missing = ", ".join(sorted(cls.__abstractmethods__))
        raise InputError(f"the rule '{called}' lacks the method {missing}")
    if getattr(cls, "name", None) in GAMES:
        raise InputError(f"the rule '{called}' needs a name of its own, as {cls.name} is built in")
    return Contributed(cls, origin)
