"""Keeps exact values on disk, as all standings ask for them and solving can take many seconds."""

from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from arena.game.game import Game
from arena.game.registry import RuleName
from arena.support.caches import cache_folder, digest, read_cached, write_cached
from arena.support.clock import not_charged


class Solution(NamedTuple):
    behaviours: int  # The number of worlds that some query tells apart.
    value: int


def solve(game: Game) -> Solution:
    """Solve a game whose worlds can be listed, however long that takes."""
    from arena.beliefs.listed.solver import solver_of

    value = game_value(game)
    return Solution(len(solver_of(game).everything()), value)


@lru_cache(maxsize=1_024)
def game_value(game: Game) -> int:
    # A user's rule may read what its version does not cover, so its values are not kept.
    folder = None if isinstance(game.name, RuleName) else cache_folder("values", _solver_version())
    key = digest(game.to_json())
    if folder and (saved := read_cached(folder / key)):
        return int(saved)
    from arena.beliefs.listed.solver import solver_of

    with not_charged():
        solver = solver_of(game)
        solved = solver.value(solver.everything())
    if folder:
        write_cached(folder / key, str(solved).encode())
    return solved


@cache
def _solver_version() -> str:
    here = Path(__file__).parent
    files = [*here.glob("*.py"), *(here.parents[1] / "game").rglob("*.py")]
    return digest(*(file.read_bytes() for file in sorted(files)))
