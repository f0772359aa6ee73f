"""A site for a class: the leaderboard, and for each player a page and a replay."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager, closing
from contextvars import copy_context
from dataclasses import replace
from pathlib import Path

from arena.support.progress import report, reporting_to
from arena.support.textfile import write_whole
from arena.tournament.leaderboard import Results
from arena.tournament.replays import NoReplay, recording_of
from arena.tournament.standings.ranking import Board
from arena.tournament.store.database import Store
from arena.tournament.worst_match import Entry, Found, worst_match
from arena.views.pages import site_folder
from arena.views.pages.player_page import Replay, match_summary, player_page
from arena.views.pages.replay_page import Link, replay_page
from arena.views.pages.site_folder import Player
from arena.views.tournament.plots import plots_of
from arena.views.tournament.report_page import page


def write_site(
    results: Results, boards: Sequence[Board], folder: Path, seconds: float
) -> list[Replay | None]:
    """Write the site, and return what each player's page says of its worst match.

    `boards` are those of `results`, and `seconds` limits the work on a replay, as in `replay_data`.
    """
    players: dict[Player, list[Entry]] = {}
    for board in boards:
        for standing in (*board.learners, *board.adversaries):
            players.setdefault((standing.role, standing.name), []).append(Entry(board, standing))
    pages = site_folder.page_names(players)
    index = page(boards, plots_of(boards), pages)
    site_folder.make_ready(folder)
    replays: list[Replay | None] = []
    with closing(Store(results.path, writing=False)) as store:
        for player, entries in players.items():
            found, replay = worst_match(results, entries), None
            if found is not None:
                owner = Link(player[1], pages[player])
                with _progress_of(f"player {len(replays) + 1:,} of {len(players):,}"):
                    replay = _write_replay(results, store, found, owner, folder, seconds)
            replays.append(replay)
            text = player_page(results, entries, replay, pages)
            write_whole(folder / pages[player], text.encode())
    write_whole(folder / site_folder.INDEX, index.encode())
    return replays


def _progress_of(part: str) -> AbstractContextManager[None]:
    """Put the name of this part of the work before each note of progress that it reports."""
    outside = copy_context()
    return reporting_to(lambda _, note: outside.run(report, f"{part}, {note}"))


def _write_replay(
    results: Results, store: Store, found: Found, owner: Link, folder: Path, seconds: float
) -> Replay:
    """Write a match's replay page if that is possible. It links back to its `owner`'s page."""
    row, replay = found.row, Replay(match_summary(found))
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
    address = site_folder.replay_name(owner.address)
    write_whole(folder / address, text.encode())
    return replay._replace(address=address)
