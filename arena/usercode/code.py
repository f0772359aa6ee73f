"""Finds and runs a user's code. Players and games are named, given options and loaded alike."""

import inspect
import json
import math
import re
import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from functools import partial, reduce
from importlib import import_module
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, Literal, NamedTuple

from arena.support import Broken, Fault, FileError, InputError, InputWarning, brief, unknown_name
from arena.usercode.importing import Importer
from arena.usercode.sources import folder_of_module, module_sources, place_of, python_sources

_FILE = re.compile(r"(.+\.py)(?::([\w.]+))?")
_MODULE = re.compile(r"(\w[\w.]*):([\w.]+)")

_OPTION_KEY = re.compile(r",\s*([A-Za-z_]\w*)\s*=")


class Code(NamedTuple):
    """A user's file or module. `folder` is where it stands, or None if it is installed."""

    kind: Literal["file", "module"]
    target: str  # The absolute path of the file, or the name of the module.
    attribute: str | None  # The name of the class, if the user gave one.
    folder: Path | None

    @classmethod
    def named(cls, name: str) -> "Code | None":
        """Read `FILE.py`, `FILE.py:Class` or `module:Class`, and return None for any other name."""
        if found := _FILE.fullmatch(name):
            if not Path(found[1]).is_file():
                raise FileError(found[1], None, "there is no such file")
            file = Path(found[1]).absolute()
            return cls("file", str(file), found[2], file.parent)
        if found := _MODULE.fullmatch(name):
            return cls("module", found[1], found[2], folder_of_module(found[1]))
        if "," in name:  # Its options have been taken off already.
            raise InputError(f"an option is KEY=VALUE, not {brief(name.rpartition(',')[2])}")
        return None

    def sources(self) -> list[Path]:
        """Return the Python files in `folder` that it is made of."""
        if self.folder is None:
            return []
        if self.kind == "file":
            return python_sources(Path(self.target))
        return module_sources(self.target, self.folder)

    def run(self, sources: Mapping[Path, bytes], private_name: str | None) -> ModuleType:
        """Import it from these contents of its files. The arguments are those of `Importer`."""
        if self.folder is None:
            return import_module(self.target)
        importer = Importer(self.folder, sources, private_name)
        if self.kind == "file":
            return importer.run_file(self.folder / Path(self.target).name)
        return importer.import_module(self.target)


def names_a_file(name: str) -> bool:
    """Say whether a name is `FILE.py` or `FILE.py:Class`, of a file that exists."""
    found = _FILE.fullmatch(name)
    return bool(found and Path(found[1]).is_file())


def import_failure(called: str, error: BaseException) -> str:
    """Say that some code cannot be imported, and where it failed."""
    cause = Fault.from_exception(error).cause
    return f"{called} is broken: importing it {cause}{place_of(error, at_top_level=True)}"


def class_in(
    module: ModuleType, attribute: str | None, called: str, noun: str, *bases: type[Any]
) -> Any:
    """Return the module's `attribute`, or else its one subclass of `bases`, or None if it has none.

    Abstract and private classes are passed over, unless there is no other. `noun` is the plural
    for the error that there are several.
    """
    found = classes_in(module, *bases)
    if attribute is not None:
        try:
            return reduce(getattr, attribute.split("."), module)
        except AttributeError:
            raise unknown_name(f"class in '{called}':", attribute, found or ["nothing"]) from None
    ready = [name for name in found if not inspect.isabstract(found[name]) and name[0] != "_"]
    names = ready or list(found)
    if len(names) > 1:
        example = f"{Path(without_options(called)).name}:{names[0]}"
        cause = f"'{called}' has several {noun}: {', '.join(names)}"
        raise Broken(f"{cause}; name one, as in {example}", "several")
    return found[names[0]] if names else None


def missing_methods(cls: type[Any]) -> str:
    """Return the abstract methods that a class has not defined, as a list in words."""
    return ", ".join(sorted(getattr(cls, "__abstractmethods__", ())))


def accepts(function: Any, /, *arguments: object, **keywords: object) -> bool:
    try:
        inspect.signature(function).bind(*arguments, **keywords)
    except (TypeError, ValueError):
        return False
    return True


def misspelt_methods(cls: type[Any], base: type[Any]) -> tuple[str, ...]:
    """Describe each method that nothing calls, and that is named almost as one that `cls` lacks."""
    own: dict[str, Any] = {}
    for each in cls.__mro__:
        if each not in base.__mro__:
            own |= {name: getattr(value, "__func__", value) for name, value in vars(each).items()}
    methods = {name: value for name, value in own.items() if inspect.isfunction(value)}
    used = {name for method in methods.values() for name in _names_in(method.__code__)}
    called = (name for name in dir(base) if name[0] != "_" and callable(getattr(base, name)))
    lacking = [name for name in ("__init__", *called) if name not in own]
    unused = [name for name in methods if name not in used and not hasattr(base, name)]
    meant = {name: get_close_matches(name.lower(), lacking, n=1, cutoff=0.75) for name in unused}
    slips = ((name, near[0]) for name, near in meant.items() if near)
    return tuple(f"arena never calls {cls.__name__}.{a}; did you mean {b}?" for a, b in slips)


def _names_in(code: CodeType) -> set[str]:
    inner = (_names_in(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*inner)


def classes_in(module: ModuleType, *bases: type[Any]) -> dict[str, type[Any]]:
    """Return, by name, the subclasses of `bases` that a module makes and does not just import."""
    names: dict[type[Any], str] = {}
    for name, value in vars(module).items():
        if isinstance(value, type) and issubclass(value, bases):
            home = sys.modules.get(value.__module__)
            # A class that a decorator made names the decorator's module, but is not found there.
            if home is module or getattr(home, value.__name__, None) is not value:
                names.setdefault(value, name)
    return {name: cls for cls, name in names.items()}


def check_options(
    parameters: Sequence[inspect.Parameter], options: Iterable[str], kind: str, called: str
) -> None:
    """Raise InputError for an option that none of a constructor's `parameters` takes."""
    if any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters):
        return
    known = [each.name for each in parameters if each.kind != each.VAR_POSITIONAL]
    for option in options:
        if not known:
            raise InputError(f"{kind} '{called}' takes no options")
        if option not in known:
            raise unknown_name(f"option of '{called}':", option, known)


def summary_of(cls: type[Any]) -> str:
    """Return the first line of a class's docstring."""
    return (cls.__doc__ or "").strip().partition("\n")[0]


def split_options(text: str) -> tuple[str, dict[str, Any]]:
    """Split `NAME,key=value,...` into the name and its options.

    The options are taken from the end, because a path or a command may have commas of its own.
    A value is read as JSON if it is JSON, and else as text. Only JSON can hold a comma.
    """
    options: dict[str, Any] = {}
    while last := _last_option(text):
        text, key, value = last
        if key in options:
            raise InputError(f"the option {key} is given twice")
        options[key] = value
    return text, dict(reversed(options.items()))


def _last_option(text: str) -> tuple[str, str, Any] | None:
    """Return the text before the last option, and that option's key and value."""
    for key in reversed(list(_OPTION_KEY.finditer(text))):
        before, value = text[: key.start()], text[key.end() :]
        try:
            return before, key[1], json.loads(value)
        except (ValueError, RecursionError):
            if "," not in value:
                return before, key[1], value
    return None


def without_options(name: str) -> str:
    """Return the name of a game or an installed player without its options."""
    return name.partition(",")[0]


def warn_of_near_misses(text: str, options: Mapping[str, Any]) -> None:
    """Warn of each option in `text` that Python would read as a value, but JSON reads as text."""
    for key, value in options.items():
        if not isinstance(value, str) or f'"{value}"' in text:
            continue
        if meant := _json_spelling(value):
            words = f"the option {key}={value} arrives as text; did you mean {key}={meant}?"
            warnings.warn(words, InputWarning, stacklevel=2)


def _json_spelling(text: str) -> str | None:
    """Return how JSON spells what Python would read as a number, a truth value or None."""
    word = text.strip()
    if word.lower() in ("true", "false"):
        return word.lower()
    if text == "None":
        return "null"
    try:
        number = float(word)
    except ValueError:
        return None
    if not math.isfinite(number):
        return None
    is_whole = word.lstrip("+-").replace("_", "").isdigit()
    return json.dumps(int(number) if is_whole else number)


def split_partial(given: Any) -> tuple[Any, dict[str, Any]]:
    """Split a `functools.partial` into its class and its options. A bare class has no options."""
    if not isinstance(given, partial):
        return given, {}
    if given.args:
        raise InputError("a partial gives its options by keyword, as in partial(Mine, k=2)")
    return given.func, given.keywords


def with_options(name: str, options: Mapping[str, Any]) -> str:
    """Write a name and its options as they would stand on the command line."""
    return ",".join([name, *(f"{key}={_option_text(value)}" for key, value in options.items())])


def _option_text(value: Any) -> str:
    if isinstance(value, str) and _last_option(f",key={value}") == ("", "key", value):
        return value  # Other text needs quotes, or it would be read as a number or two options.
    if written := _as_json(value):
        return written
    words = getattr(value, "__name__", None) or str(value)
    # An address in memory would give the same object another name in each run.
    return type(value).__name__ if " at 0x" in words else " ".join(words.split())[:40]


def can_be_written(value: object) -> bool:
    """Say whether `with_options` writes this value in full, so that it can be read back."""
    return _as_json(value) is not None


def _as_json(value: Any) -> str | None:
    if type(value).__module__ == "numpy" and getattr(value, "shape", None) == ():
        value = value.item()
    try:
        return json.dumps(value)
    except (TypeError, ValueError):
        return None
