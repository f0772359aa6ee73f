"""The folder of a site: its pages' file names, and what may be replaced there."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from arena.plugins.plugin import Role
from arena.support.textfile import FileError

Player = tuple[Role, str]

INDEX = "index.html"
_PAGE_NAME = re.compile(r"index\.html|(replay-)?(learner|adversary)-[a-z0-9-]*\.html")
_SIGNATURE = b'<meta name="generator" content="arena">'
_LONGEST_NAME = 60


def page_names(players: Iterable[Player]) -> dict[Player, str]:
    """Give each player a file name that resembles its own name, and is valid on any system."""
    stems = {}
    for role, name in players:
        plain = re.sub(r"[^a-z0-9]+", "-", name.lower().removeprefix(f"{role} "))
        stems[role, name] = f"{role}-{plain[-_LONGEST_NAME:].strip('-')}"
    uses = Counter(stems.values())
    for (role, name), stem in stems.items():
        if uses[stem] > 1 or stem == f"{role}-":
            digest = hashlib.sha256(name.encode(errors="backslashreplace")).hexdigest()
            stems[role, name] = f"{stem.rstrip('-')}-{digest[:8]}"
    return {player: f"{stem}.html" for player, stem in stems.items()}


def replay_name(page_name: str) -> str:
    return f"replay-{page_name}"


def check_folder(folder: Path, is_anonymous: bool) -> None:
    """Refuse a folder in which a site would replace a user's file, or might not stay anonymous."""
    if folder.exists() and not folder.is_dir():
        raise FileError(folder, None, "this is a file, and a site needs a folder")
    for path in _contents(folder):
        if _is_our_page(path) or path.name.startswith("."):
            continue
        if _PAGE_NAME.fullmatch(path.name.lower()):
            raise FileError(path, None, "arena did not write this page; name another folder")
        if is_anonymous:
            cause = f"it holds {path.name}, and an anonymous site needs a folder of its own"
            raise FileError(folder, None, cause)


def make_ready(folder: Path) -> None:
    """Make the folder, or remove an earlier site from it, since that may show other names."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in filter(_is_our_page, _contents(folder)):
            path.unlink()
    except OSError as error:
        raise FileError.cannot_be("written", folder, error) from None


def _contents(folder: Path) -> list[Path]:
    return sorted(folder.iterdir()) if folder.is_dir() else []


def _is_our_page(path: Path) -> bool:
    if not (_PAGE_NAME.fullmatch(path.name) and path.is_file()):
        return False
    with path.open("rb") as file:
        return _SIGNATURE in file.read(500)
