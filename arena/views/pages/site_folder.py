"""The file names of a site's pages."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable

from arena.plugins.plugin import Role

Player = tuple[Role, str]

INDEX = "index.html"
PAGE_NAME = re.compile(r"index\.html|(replay-)?(learner|adversary)-[a-z0-9-]*\.html")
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
