"""One player's page of a site: its results on each board, its forfeits and its worst match."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from arena.plugins.plugin import Role
from arena.support.text import counted
from arena.tournament.leaderboard import Results
from arena.tournament.standings.ranking import Board, Standing
from arena.tournament.worst_match import Entry, Found, forfeits, opponent_in
from arena.views.pages.assets import asset
from arena.views.pages.jinja import rendered
from arena.views.pages.site_folder import INDEX, Player
from arena.views.tournament import standings_text

_MOST_FORFEITS_LISTED = 12


class Replay(NamedTuple):
    """What a player's page says about its worst match."""

    summary: str
    address: str = ""  # of the replay, if there is one
    why_none: str = ""
    traceback: str = ""


def match_summary(found: Found) -> str:
    row = found.row
    score = f"{counted(row.mistakes, 'mistake')} in {counted(row.rounds, 'round')}"
    if row.ending.is_forfeit:
        score += f", and then a forfeit: {row.cause}"
    return f"{row.learner} vs {row.adversary} in {found.setting}, seed {row.seed}: {score}"


def player_page(
    results: Results, entries: Sequence[Entry], replay: Replay | None, pages: dict[Player, str]
) -> str:
    """Return the page. `entries` are the player's rows, and `pages` has everyone's address."""
    return rendered(
        "player.html",
        player=entries[0].standing,
        boards=[_section(results, entry, pages) for entry in entries],
        replay=replay,
        index=INDEX,
        style=asset("style.css"),
    )


def _section(results: Results, entry: Entry, pages: dict[Player, str]) -> dict[str, Any]:
    board, standing = entry
    lost = [
        f"Against {opponent_in(row, standing.role)}, seed {row.seed}: {row.cause}"
        for _, row in forfeits(results, entry)
    ]
    if len(lost) > _MOST_FORFEITS_LISTED:
        lost[_MOST_FORFEITS_LISTED:] = [f"And {len(lost) - _MOST_FORFEITS_LISTED:,} more."]
    return {
        "setting": board.setting,
        "sentences": _sentences(board, standing),
        "opponents": _opponents(board, standing, pages),
        "forfeits": lost,
    }


def _sentences(board: Board, standing: Standing) -> list[str]:
    is_learner = standing.role == "learner"
    rivals = board.learners if is_learner else board.adversaries
    sentences = [f"Rank {standing.rank:,} of {len(rivals):,}."]
    if standing.reason:
        return [*sentences, f"It did not play: {standing.reason}."]
    if standing.forfeits:
        share = f"{standing.forfeits:,} of {counted(standing.matches, 'match')}"
        sentences.append(f"It forfeited {share}, so it has no score.")
    elif standing.worst is not None:
        mistakes = counted(standing.worst, "mistake")
        sentences.append(f"Its worst match, against {standing.against}, had {mistakes}.")
    if standing.still_erring:
        sentences.append("It was still making mistakes when that match reached the round limit.")
    if standing.unmet and not standing.forfeits:
        unmet = ", ".join(standing.unmet)
        sentences.append(f"It ranks lower until it has met {unmet} as fully as others have.")
    if standing.promise is not None:
        promise = "at most" if is_learner else "to force"
        ending = ", and broke that promise" if standing.promise_broken else ""
        mistakes = counted(standing.promise, "mistake")
        sentences.append(f"It promised {promise} {mistakes}{ending}.")
    if board.floor:
        floor = counted(board.floor.mistakes, "mistake")
        sentences.append(
            f"The floor is {floor}, which {board.floor.name} can force on any learner."
        )
    return sentences


def _opponents(board: Board, standing: Standing, pages: dict[Player, str]) -> list[dict[str, Any]]:
    """Return a row for each opponent, beside the best that any rival did against that opponent."""
    is_learner = standing.role == "learner"
    other_side: Role = "adversary" if is_learner else "learner"
    by_opponent: dict[str, dict[str, Any]] = {}
    for (learner, adversary), cell in board.cells.items():
        player, opponent = (learner, adversary) if is_learner else (adversary, learner)
        by_opponent.setdefault(opponent, {})[player] = cell
    rows = []
    for opponent, cells in sorted(by_opponent.items()):
        if standing.name not in cells:
            continue
        counts = [cell.worst for cell in cells.values() if not cell.fault]
        best = min(counts, default=None) if is_learner else max(counts, default=None)
        rows.append(
            {
                "name": opponent,
                "address": pages[other_side, opponent],
                "matches": f"{cells[standing.name].matches:,}",
                "mistakes": standings_text.cell_text(cells[standing.name]),
                "best": "" if best is None else f"{best:,}",
            }
        )
    return rows
