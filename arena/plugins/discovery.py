"""Finds a plugin by the name that a user gives it, and loads it here or in a child process."""

import json
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, chdir, contextmanager
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

from arena.game import Game, World
from arena.game.registry import GAME_BASES, is_game
from arena.plugins.base import Adversary
from arena.plugins.blame import FailsToImport, IsAGame, NoPlugin, mishap_behind
from arena.plugins.plugin import BASES, ROLES, ClassPlugin, Plugin, Role, Terms
from arena.plugins.specs import Limits, Spec, installed, is_built_in, parse_spec
from arena.support import Broken, InputWarning, brief, digest
from arena.usercode import code
from arena.usercode.importing import as_a_script, search_also
from arena.usercode.sources import defining_file, failing_line

DEFAULT_LIMITS = Limits()


def find_plugin(
    role: Role | None, named: str | Spec | Callable[..., Any], limits: Limits = DEFAULT_LIMITS
) -> Plugin:
    """Return the plugin that a name, a class or a partial stands for.

    Use it in a `with` statement, which ends its child process if it has one.
    """
    plugin = _found(role, named, limits)
    try:
        for slip in plugin.slips:
            warnings.warn(f"{plugin.name}: {slip}", InputWarning, stacklevel=1)
    except InputWarning:  # The user has turned warnings into errors.
        plugin.dismiss()
        raise
    return plugin


def built_in_plugins(role: Role) -> list[Plugin]:
    """Return the built-in players of one role, apart from a person."""
    names = (name for name, point in sorted(installed(role).items()) if is_built_in(point))
    plugins = (find_plugin(role, name) for name in names)
    return [plugin for plugin in plugins if "interactive" not in plugin.tags]


def _found(role: Role | None, named: str | Spec | Callable[..., Any], limits: Limits) -> Plugin:
    if not isinstance(named, str | Spec):
        cls, options = code.split_partial(named)
        is_adversary = isinstance(cls, type) and issubclass(cls, Adversary)
        role = role or ("adversary" if is_adversary else "learner")
        name = code.with_options(getattr(cls, "__name__", brief(cls)), options)
        return ClassPlugin(role, name, cls, options)
    spec = parse_spec(role, named) if isinstance(named, str) else named
    if spec.flaw:
        raise Broken(f"'{spec.text}' {spec.flaw}", "files")
    if spec.kind == "built-in":
        return _built_in(json.dumps(asdict(spec)))
    if limits.in_process and spec.kind != "exec":
        return InProcessPlugin(spec)
    from arena.plugins.protocol.child_plugin import ChildPlugin

    return ChildPlugin(spec, limits)


@lru_cache(maxsize=256)
def _built_in(spec: str) -> Plugin:
    """Load it only once, since that takes as long as a short match. The plugin has no state."""
    return load_plugin(Spec(**json.loads(spec)))


def load_plugin(spec: Spec, anew: bool = False, private: bool = False) -> ClassPlugin:
    """Load a plugin here, with no limits.

    A file is run again at each call. With `anew` a module is too, though not what it imports.
    With `private`, its helper modules are kept apart from all other code in this process.
    """
    if anew and spec.kind == "module":
        sys.modules.pop(spec.target, None)
    try:
        if spec.kind == "class":
            from arena.usercode.unpickling import unpack

            search_also(*spec.path)
            cls, options = code.split_partial(unpack(spec.target, private))
            return ClassPlugin(spec.role or "learner", spec.text, cls, options)
        # All its files are read now, so that an edit during the match cannot reach a late import.
        sources = {path: path.read_bytes() for path in spec.code.sources()}
        module = spec.code.run(sources, digest(spec.role, spec.text, sources) if private else None)
    except (Exception, SystemExit) as error:
        file, line = failing_line(error)
        advice = "helper" if line and Path(file).name != Path(spec.target).name else None
        message = code.import_failure(f"'{spec.text}'", error)
        failure = FailsToImport(message, advice, type(error).__name__, line)
        raise mishap_behind(error) or failure from None
    cls = _plugin_class(module, spec)
    role = spec.role or _role_of(cls) or "learner"
    return ClassPlugin(role, spec.text, cls, spec.options, defining_file(module))


def _plugin_class(module: ModuleType, spec: Spec) -> Any:
    """Return the class that a spec means, or raise the error that says what is there instead."""
    bases = [BASES[spec.role]] if spec.role else BASES.values()
    cls = code.class_in(module, spec.attribute, spec.text, "plugins", *bases)
    if is_game(cls) or (cls is None and code.classes_in(module, *GAME_BASES)):
        raise IsAGame(f"'{spec.text}' is a game, so give it with --game")
    if cls is None and spec.attribute is None:
        others = ", ".join(code.classes_in(module, *BASES.values()))
        usual = "extend arena.Learner or arena.Adversary"
        hint = f"{others} has the other role" if others else usual
        raise NoPlugin(f"'{spec.text}' has no {spec.role or 'plugin'}: {hint}", "base")
    if spec.attribute is None and (missing := code.missing_methods(cls)):
        raise NoPlugin(f"{_role_of(cls)} '{spec.text}' lacks the method {missing}", "method")
    return cls


def _role_of(value: object) -> Role | None:
    if isinstance(value, type):
        return next((role for role in ROLES if issubclass(value, BASES[role])), None)
    return None


class InProcessPlugin(ClassPlugin):
    """It has what its child process would give it: its own folder, and its own helper modules."""

    def __init__(self, spec: Spec) -> None:
        self._folder = spec.working_folder()
        with chdir(self._folder), as_a_script(spec.program()):
            loaded = load_plugin(spec, private=True)
        super().__init__(loaded.role, loaded.name, loaded.cls, loaded.options, loaded.source)

    def terms(self, game: Game) -> Terms:
        with chdir(self._folder):
            return super().terms(game)

    @contextmanager
    def start(self, game: Game, seed: int, world: World | None) -> Iterator[Any]:
        with ExitStack() as stack:
            with chdir(self._folder):
                player = stack.enter_context(super().start(game, seed, world))
            yield _PlayerInFolder(player, self._folder)


class _PlayerInFolder:
    """Changes to a folder for each of a player's moves, as its opponent may need another one."""

    def __init__(self, player: Any, folder: Path) -> None:
        self._player, self._folder = player, folder

    def predict(self, query: Any) -> Any:
        with chdir(self._folder):
            return self._player.predict(query)

    def observe(self, query: Any, outcome: Any) -> None:
        with chdir(self._folder):
            self._player.observe(query, outcome)

    def play(self, match: Any) -> None:
        with chdir(self._folder):
            self._player.play(match)
