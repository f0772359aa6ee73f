"""Finds a player's forfeits and its worst match among the stored results."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from arena.match.result import COMPLETED
from arena.plugins.plugin import Role
from arena.tournament.leaderboard import Results
from arena.tournament.scheduling.pairings import Setting
from arena.tournament.standings.ranking import Board, Standing
from arena.tournament.standings.series import Row


class Entry(NamedTuple):
    """A player's row on one board."""

    board: Board
    standing: Standing


class Found(NamedTuple):
    setting: Setting
    row: Row


def opponent_in(row: Row, role: Role) -> str:
    return row.adversary if role == "learner" else row.learner


def forfeits(results: Results, entry: Entry) -> list[Found]:
    """Return the matches that the player forfeited on this board, by opponent and seed."""
    verdict = f"{entry.standing.role}-fault"
    return [found for found in _matches(results, entry) if found.row.ending.verdict == verdict]


def worst_match(results: Results, entries: Sequence[Entry]) -> Found | None:
    """Return one player's worst match on all its boards, or None if it completed none.

    A forfeit is worst, and the longest one is chosen, as it has the most to show. Otherwise it is
    the match behind the worst figure in the standings, and the shortest if there are several.
    """
    lost = [found for entry in entries for found in forfeits(results, entry)]
    if lost:
        return max(lost, key=lambda found: found.row.rounds)
    scored = [
        found
        for entry in entries
        for found in _matches(results, entry)
        if found.row.ending.verdict in COMPLETED
        and found.row.mistakes == entry.standing.worst
        and opponent_in(found.row, entry.standing.role) == entry.standing.against
    ]
    sign = -1 if entries[0].standing.role == "learner" else 1
    return min(scored, key=lambda each: (sign * each.row.mistakes, each.row.rounds), default=None)


def _matches(results: Results, entry: Entry) -> Iterator[Found]:
    setting, name = entry.board.setting, entry.standing.name
    side = 0 if entry.standing.role == "learner" else 1
    played = results.played[setting]
    for pair in sorted(pair for pair in played if pair[side] == name):
        rows = [
            Row(*pair, ending, seed, rounds, mistakes, seconds, cause)
            for ending, batch in played[pair].items()
            for seed, rounds, mistakes, seconds, cause in zip(*batch, strict=True)
        ]
        for row in sorted(rows, key=lambda row: row.seed):
            yield Found(setting, row)
