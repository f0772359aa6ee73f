"""A site for a class: the leaderboard, and for each player a page and a replay."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, closing
from contextvars import copy_context
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from arena.plugins import Role
from arena.support import counted, report, reporting_to
from arena.tournament.leaderboard import Entry, Found, Results, forfeits, opponent_in, worst_match
from arena.tournament.standings.ranking import Board, Standing
from arena.tournament.store.database import Store
from arena.tournament.store.replays import NoReplay, recording_of
from arena.views.pages.rendering import asset, rendered
from arena.views.pages.replay_page import Link, replay_page
from arena.views.tournament import standings_text
from arena.views.tournament.reports import INDEX, PlayerName, page, page_names

_MOST_FORFEITS_LISTED = 12


class Replay(NamedTuple):
    """What a player's page says about its worst match."""

    summary: str
    address: str = ""  # of the replay, if there is one
    why_none: str = ""
    traceback: str = ""


def _match_summary(found: Found) -> str:
    row = found.row
    score = f"{counted(row.mistakes, 'mistake')} in {counted(row.rounds, 'round')}"
    if row.ending.is_forfeit:
        score += f", and then a forfeit: {row.cause}"
    return f"{row.learner} vs {row.adversary} in {found.setting}, seed {row.seed}: {score}"


def _section(results: Results, entry: Entry, pages: dict[PlayerName, str]) -> dict[str, Any]:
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
    if standing.cut_short and is_learner and not standing.forfeits:
        sentences.append(f"It {standings_text.cut_short_text(standing)}.")
    if standing.promise is not None:
        promise = "at most" if is_learner else "to force"
        ending = ", and broke that promise" if standing.promise_broken else ""
        mistakes = counted(standing.promise, "mistake")
        sentences.append(f"It promised {promise} {mistakes}{ending}.")
    if board.floor:
        floor = counted(board.floor.mistakes, "mistake")
        who = board.floor.name + (f" at {board.floor.buyers} buyers" if board.floor.buyers else "")
        sentences.append(f"The floor is {floor}, which {who} can force on any learner.")
    return sentences


def _opponents(
    board: Board, standing: Standing, pages: dict[PlayerName, str]
) -> list[dict[str, Any]]:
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


def site_pages(
    results: Results, boards: Sequence[Board], folder: Path, seconds: float
) -> tuple[dict[Path, bytes], str]:
    """Return the site's files, and the words that tell the user of them.

    `boards` are those of `results`, and `seconds` limits the work on a replay, as in `replay_data`.
    """
    players: dict[PlayerName, list[Entry]] = {}
    for board in boards:
        for standing in (*board.learners, *board.adversaries):
            players.setdefault((standing.role, standing.name), []).append(Entry(board, standing))
    pages = page_names(players)
    texts: dict[str, str] = {}
    replays = 0
    with closing(Store(results.path, writing=False)) as store:
        for number, (player, entries) in enumerate(players.items(), 1):
            found, replay = worst_match(results, entries), None
            if found is not None:
                owner = Link(player[1], pages[player])
                with _progress_of(f"player {number:,} of {len(players):,}"):
                    replay = _add_replay(results, store, found, owner, texts, seconds)
                replays += bool(replay.address)
            texts[pages[player]] = rendered(
                "player.html",
                player=entries[0].standing,
                boards=[_section(results, entry, pages) for entry in entries],
                replay=replay,
                index=INDEX,
                style=asset("style.css"),
            )
    texts[INDEX] = page(boards, pages)
    made = f"pages for {counted(len(players), 'player')} and {counted(replays, 'replay')}"
    files = {folder / name: text.encode() for name, text in texts.items()}
    return files, f"Wrote {folder / INDEX}, with {made}"


def _progress_of(part: str) -> AbstractContextManager[None]:
    """Put the name of this part of the work before each note of progress that it reports."""
    outside = copy_context()
    return reporting_to(lambda _, note: outside.run(report, f"{part}, {note}"))


def _add_replay(
    results: Results, store: Store, found: Found, owner: Link, texts: dict[str, str], seconds: float
) -> Replay:
    """Add a match's replay page to `texts`, if possible. It links back to its `owner`'s page."""
    row, replay = found.row, Replay(_match_summary(found))
    setting, stored_row = results.as_stored(*found)
    stored = store.in_full(setting, stored_row)
    if stored is None:
        return replay._replace(why_none="Another run replaced it while this site was written.")
    if not results.is_anonymous:
        replay = replay._replace(traceback=stored.result["message"].partition("\n")[2])
    try:
        recording = recording_of(stored, setting.game, results.rules, not results.is_anonymous)
    except NoReplay as reason:
        return replay._replace(why_none=str(reason))
    notes = [f"It ended in a forfeit: {row.cause}"] if row.ending.is_forfeit else []
    if len(recording.rounds) < row.rounds:
        kept = len(recording.rounds)
        notes.append(f"These are the first {kept:,} of its {row.rounds:,} rounds.")
    recording = replace(recording, title=f"{row.learner} vs {row.adversary}")
    text = replay_page(recording, seconds, f"{found.setting}, seed {row.seed}", notes, owner)
    address = f"replay-{owner.address}"
    texts[address] = text
    return replay._replace(address=address)
