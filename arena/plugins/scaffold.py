"""Writes the files of a new plugin."""

import keyword
import re
import sys
from importlib.resources import files
from pathlib import Path
from string import Template

from arena.game import GAMES
from arena.game.registry import GROUP, installed_games
from arena.plugins.plugin import ROLES
from arena.plugins.specs import GROUPS, installed
from arena.support import FileError, InputError, brief, unknown_name

_GROUPS = {str(role): group for role, group in GROUPS.items()} | {"game": GROUP, "mechanism": GROUP}
_IMPORTED_NAMES = ("Learner", "Adversary", "Rule", "Mechanism", "Outcome")  # by the templates


def write_plugin(role: str, name: str, package: bool, game: str | None = None) -> list[Path]:
    """Write `NAME.py`, or a folder `NAME` that pip installs. It overwrites nothing."""
    if role not in _GROUPS:
        raise unknown_name("role", role, _GROUPS)
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]{0,40}([-_][A-Za-z0-9]{1,40}){0,4}", name):
        raise InputError(f"a name is letters and digits, joined by - or _, not {brief(name)}")
    stem = name.replace("-", "_")
    taken = {"arena", "numpy", "learners", "adversaries"} if package else {"arena", "numpy"}
    names = {*GAMES, *installed_games(), *(each for r in ROLES for each in installed(r))}
    if stem in sys.stdlib_module_names | taken or name in names:
        raise InputError(f"the name '{name}' is taken by a plugin or a module; choose another")
    title = "".join(word[0].upper() + word[1:] for word in stem.split("_"))
    if keyword.iskeyword(title) or title in _IMPORTED_NAMES:
        title = f"My{title}"
    module = f"arena_{stem.lower()}"
    top = Path(name if package else f"{stem}.py")
    if top.exists():
        raise FileError(top, None, "exists already, and was left as it is")
    if game and role not in ROLES:
        raise InputError(f"--game says what a learner or an adversary plays, and this is a {role}")
    code = role if game in (None, "single-item") else f"any_{role}"
    templates: dict[Path, str] = {top: code}
    if package:
        templates = {top / f"{module}.py": code, top / "pyproject.toml": "pyproject"}
        templates |= {top / f"test_{module}.py": "test", top / "README.md": "readme"}
    words = {"name": name, "title": title, "module": module, "group": _GROUPS[role]}
    for path, template in templates.items():
        text = files("arena.plugins").joinpath("templates", f"{template}.txt").read_text("utf-8")
        try:
            path.parent.mkdir(exist_ok=True)
            path.write_text(Template(text).substitute(words, game=game), "utf-8")
        except OSError as error:
            raise FileError.cannot_be("written", path, error) from None
    return list(templates)
