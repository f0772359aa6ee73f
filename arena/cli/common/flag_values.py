"""Turns what was typed for the shared flags into games, sizes and limits."""

from __future__ import annotations

import sys
from contextlib import redirect_stdout
from dataclasses import replace

from arena.game.registry import find_game
from arena.game.spec import GameSpec
from arena.plugins.specs import Limits
from arena.support.errors import InputError, brief


def number_list(text: str | None, flag: str) -> tuple[int, ...]:
    """Read a value such as `2,1,3`. A flag that was not given is an empty list."""
    try:
        return () if text is None else tuple(int(word) for word in text.split(","))
    except ValueError:
        raise InputError(f"{flag} takes whole numbers, as in 2,1,3, not {brief(text)}") from None


def seconds_of(given: float, flag: str) -> float:
    if not given >= 0:  # This refuses nan too.
        raise InputError(f"{flag} must be a number of seconds from 0, not {given:g}")
    return given


def copies_of(text: str | None) -> int | tuple[int, ...] | None:
    """Read `--copies`, which is one count for all items or a count for each."""
    if text is None:
        return None
    counts = number_list(text, "--copies")
    return counts[0] if len(counts) == 1 else counts


def game_of(named: str | None) -> str | None:
    """Return the name of the game that `--game` means, loading a user's file if it names one."""
    # What the user's file prints must not get into the command's own output.
    with redirect_stdout(sys.stderr):
        return None if named is None else find_game(named)


def games_of(named: list[str] | None) -> list[str]:
    """Like `game_of`, for a repeated `--game`."""
    with redirect_stdout(sys.stderr):
        return [find_game(each) for each in named or ()]


def request_of(
    game: str | None,
    buyers: int | None,
    items: int | None,
    copies: str | None,
    max_value: int | None,
    opt_out: bool,
) -> GameSpec:
    """Collect the flags that choose a game and its size."""
    return GameSpec(game_of(game), buyers, items, copies_of(copies), max_value, opt_out)


def limits_of(
    timeout: float | None,
    startup: float | None,
    memory: float | None,
    in_process: bool,
    echo: bool = False,
    match_timeout: float | None = None,
) -> Limits:
    """Collect the flags that limit a plugin. With `echo`, what it prints is shown."""
    return replace(
        Limits.given(timeout, startup, match_timeout, memory), in_process=in_process, echo=echo
    )


def jobs_of(jobs: int | None, limits: Limits) -> int:
    """Return the number of worker processes to use."""
    from arena.processes.worker_pool import job_count

    if limits.in_process and jobs not in (None, 1):
        raise InputError("--in-process plays in this process, so it takes no --jobs")
    return 1 if limits.in_process else job_count(jobs)
