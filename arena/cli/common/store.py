"""Finds the results store that a command means, and reads matches from it."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from arena.cli.common.flag_values import number_list

if TYPE_CHECKING:
    from arena.tournament.leaderboard import Results

DEFAULT_STORE = Path(".arena") / "results.db"


def store_path(db: Path | None) -> Path:
    return db or Path(os.environ.get("ARENA_DB") or DEFAULT_STORE)


def stored_results(
    db: Path | None,
    games: list[str] | None,
    learners: list[str] | None,
    adversaries: list[str] | None,
    buyers: str | None,
    items: str | None,
) -> Results:
    """Return the stored matches that the filter flags select."""
    from arena.tournament.leaderboard import Filter, read_results

    sizes = number_list(buyers, "-n"), number_list(items, "-m")
    return read_results(
        store_path(db), Filter(games or (), learners or (), adversaries or (), *sizes)
    )
