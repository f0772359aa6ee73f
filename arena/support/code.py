"""Users' Python code: how it is named, loaded, and sent to another process."""

from __future__ import annotations

import base64
import hashlib
import io
import pickle
import re
import sys
import sysconfig
import traceback
from functools import lru_cache
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from arena.support.errors import InputError

FILE = re.compile(r"(.+\.py)(?::([\w.]+))?")
MODULE = re.compile(r"(\w[\w.]*):([\w.]+)")

_CACHED_FUNCTION = type(lru_cache(len))


def run_file(path: Path) -> ModuleType:
    """Runs a file under a name of its own, so that it may be called learners.py, or json.py."""
    search_also(path.parent)
    name = f"arena_plugin_{path.stem}".replace(".", "_")
    found = spec_from_file_location(name, path)
    assert found is not None
    module = sys.modules[name] = module_from_spec(found)
    # From the source: cached bytecode can miss an edit made within the same second.
    exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), module.__dict__)
    return module


def search_also(folder: Path) -> None:
    """Last, so that a user's files can be imported but hide nothing."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))


def classes_in(module: ModuleType, *bases: type[Any]) -> dict[str, type[Any]]:
    """Those that a module makes itself, by decorator too, and not those that it imports."""
    made: dict[type[Any], str] = {}
    for name, value in vars(module).items():
        if isinstance(value, type) and issubclass(value, bases):
            home = sys.modules.get(value.__module__)
            if home is module or getattr(home, value.__name__, None) is not value:
                made.setdefault(value, name)
    return {name: cls for cls, name in made.items()}


def place_of(error: BaseException, at_top_level: bool = False) -> str:
    """Where in a user's file it was raised, to follow its message."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if frame.name == "<module>" if at_top_level else not _is_installed(frame.filename):
            return f" ({Path(frame.filename).name}, line {frame.lineno})"
    return ""


def files_as_text(sources: list[Path], home: Path) -> dict[str, str]:
    """Each file's name within `home`, and its content in base 64."""
    names = (source.relative_to(home).as_posix() for source in sources)
    return {name: base64.b64encode((home / name).read_bytes()).decode() for name in names}


def stand_unchanged(files: dict[str, str], home: Path) -> bool:
    try:
        return files_as_text([home / name for name in files], home) == files
    except OSError:
        return False


def write_files(files: dict[str, str], home: Path) -> Path:
    """Returns the path of the first."""
    for name, content in files.items():
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_bytes(base64.b64decode(content))
    return home / next(iter(files))


def packed(value: object, name: str) -> tuple[str, str]:
    """A class as text for `unpacked`, with all that it uses and is not installed; and a version."""
    import cloudpickle

    class Packer(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, part: Any) -> Any:
            home = sys.modules.get(getattr(part, "__module__", None) or "")
            home = part if isinstance(part, ModuleType) else home
            file = getattr(home, "__file__", None)
            if file and file.endswith(".py") and not _is_installed(file) and home not in local:
                cloudpickle.register_pickle_by_value(home)
                local.append(home)
            if type(part) is _CACHED_FUNCTION and not (file and _is_installed(file)):
                return _cached, (part.__wrapped__, *part.cache_parameters().values())
            return super().reducer_override(part)

    content, local = io.BytesIO(), list[Any]()
    try:
        Packer(content).dump(value)
    except Exception as error:
        raise InputError(f"{name} cannot be sent to another process: {error}") from None
    finally:
        for module in local:
            cloudpickle.unregister_pickle_by_value(module)
    version = hashlib.sha256(content.getvalue()).hexdigest()[:16]
    return base64.b64encode(content.getvalue()).decode(), version


def unpacked(text: str) -> Any:
    """Only for what arena itself has packed for this run, and never for what a file holds."""
    return pickle.loads(base64.b64decode(text))


def _cached(function: Any, maxsize: int | None, typed: bool) -> Any:
    return lru_cache(maxsize, typed)(function)


def _is_installed(file: str) -> bool:
    """Whether another process that has arena and the same packages has it too."""
    return (
        Path(file).is_relative_to(Path(sysconfig.get_path("stdlib")))
        or any(Path(file).is_relative_to(folder) for folder in _own_folders())
        or any(part in ("site-packages", "dist-packages") for part in Path(file).parts)
    )


def _own_folders() -> list[Path]:
    packages = (sys.modules.get(name) for name in ("arena", "arena_learners", "arena_adversaries"))
    return [Path(package.__file__).parent for package in packages if package and package.__file__]
