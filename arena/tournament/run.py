"""Runs a tournament: plays the matches of a schedule that the store does not have yet."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

from arena.plugins.plugin import ROLES
from arena.plugins.slow_start import SlowStart
from arena.plugins.specs import Limits
from arena.processes.worker_pool import Dispatcher, InProcess, Pool, Workers, job_count
from arena.support.budget import Budget
from arena.support.errors import InputError
from arena.support.faults import Cause
from arena.support.text import listed
from arena.support.textfile import FileError
from arena.tournament.jobs import Report, play_job
from arena.tournament.scheduling.pairings import Pairing, Setting
from arena.tournament.scheduling.schedule import Schedule
from arena.tournament.standings.head_to_head import Cell
from arena.tournament.standings.proved_bounds import installed_promises
from arena.tournament.standings.ranking import Board, boards_of, standings_json
from arena.tournament.standings.series import ByPair, Excuses, Row, Unplayed, add_row, row_of
from arena.tournament.store.database import Store

Engine: TypeAlias = Pool[Pairing]

_JOBS_FOR_EACH_WORKER = 4  # so that no worker waits while a result is being stored

_MOST_FINDINGS = 200


def engine_for(jobs: int | None, cluster: str | None, limits: Limits) -> Engine:
    """Return the engine that `--jobs`, `--cluster` and `--in-process` ask for."""
    if limits.in_process:
        if jobs not in (None, 1) or cluster:
            raise InputError(
                "--in-process plays in this process, so it takes no --jobs or --cluster"
            )
        return InProcess(play_job)
    if cluster is None:
        return Workers(play_job, job_count(jobs), _JOBS_FOR_EACH_WORKER)
    from arena.tournament.cluster import Cluster  # it loads asyncio, which is slow

    return Cluster(cluster)


@dataclass
class Progress:
    """How far a tournament has come. It keeps nothing for each match that was played."""

    schedule: Schedule
    time: Budget = field(default_factory=Budget)
    played: int = 0
    reused: int = 0  # matches whose result was found in the store
    reused_forfeits: int = 0
    reused_programs: set[str] = field(default_factory=set)  # the `exec:` players in those matches
    lost: int = 0  # matches that could not be played
    compiling: bool = False
    cells: dict[Setting, dict[tuple[str, str], Cell]] = field(default_factory=dict)
    unplayed: dict[Setting, list[Unplayed]] = field(default_factory=dict)
    troubled: int = 0  # matches that were lost, or whose verdict was not ok
    findings: list[str] = field(default_factory=list)

    @property
    def done(self) -> int:
        return self.played + self.reused + self.lost

    def programs_note(self) -> str:
        """Say how far a stored result of a program can be trusted, since it may run anything."""
        return (
            f"stored matches of {listed(sorted(self.reused_programs))} were used again; arena"
            " compares only the files that a command names, and the code that those name"
        )

    def seconds_left(self) -> float | None:
        if self.played < 5 or self.compiling:
            return None
        return self.time.seconds_used / self.played * (len(self.schedule) - self.done)

    def note(self, pairing: Pairing, row: Row) -> None:
        cells = self.cells.setdefault(pairing.setting, {})
        cells.setdefault((row.learner, row.adversary), Cell()).add(row)

    def note_trouble(self, pairing: Pairing, words: str) -> None:
        self.troubled += 1
        if len(self.findings) < _MOST_FINDINGS:
            self.findings.append(f"{pairing}: {words}".partition("\n")[0])


def run_tournament(
    schedule: Schedule,
    store: Store,
    engine: Engine,
    show: Callable[[Progress], None],
    transcripts: Path | None = None,
    fresh: bool = False,
    retry_forfeits: bool = False,
) -> Progress:
    """Play the matches that the store lacks, and add each to it.

    With `retry_forfeits` the stored forfeits are played again too, and with `fresh` all matches.
    """
    _enter_players_and_games(schedule, store)
    schedule.require_a_pair()
    if transcripts:
        try:
            transcripts.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise FileError.cannot_be("made", transcripts, error) from None
    # Only local workers share this machine's cache of compiled code.
    with closing(SlowStart(wanted=isinstance(engine, Workers))) as slow_start:
        run = _Run(schedule, store, engine, slow_start, show, transcripts, fresh, retry_forfeits)
        run.play_all()
    return run.progress


def _enter_players_and_games(schedule: Schedule, store: Store) -> None:
    entrants = {
        (role, entrant.name): entrant
        for lineup in schedule.lineups
        for role in ROLES
        for entrant in lineup.entrants[role]
    }
    store.enter(*entrants.values())
    store.enter_games(lineup.setting.game for lineup in schedule.lineups)
    store.enter_unfit(schedule.unfit)


class _Run:
    """Sends a schedule's matches to an engine, and records what comes back."""

    def __init__(
        self,
        schedule: Schedule,
        store: Store,
        engine: Engine,
        slow_start: SlowStart,
        show: Callable[[Progress], None],
        transcripts: Path | None,
        fresh: bool,
        retry_forfeits: bool,
    ) -> None:
        self.progress = Progress(schedule)
        self._schedule, self._store, self._slow_start = schedule, store, slow_start
        self._show, self._transcripts, self._fresh = show, transcripts, fresh
        self._retry_forfeits = retry_forfeits
        self._dispatcher = Dispatcher(engine, self._record, self._refresh)

    def play_all(self) -> None:
        postponed = set()  # places in the schedule, which take less memory than the pairings
        for number, pairing in enumerate(self._schedule):
            if row := self._reusable_result(pairing):
                self._reuse(pairing, row)
            elif pairing.starts_slowly and self._slow_start.is_pending():
                postponed.add(number)
            else:
                self._submit(pairing)
        if postponed:
            self._dispatcher.wait_while(self._slow_start.is_pending)
            for number, pairing in enumerate(self._schedule):
                if number in postponed:
                    self._submit(pairing)
        self._dispatcher.finish()

    def _transcript(self, pairing: Pairing) -> Path | None:
        return self._transcripts / transcript_name(pairing) if self._transcripts else None

    def _reusable_result(self, pairing: Pairing) -> Row | None:
        transcript = self._transcript(pairing)
        if self._fresh or (transcript and not transcript.exists()):
            return None
        row = self._store.find(pairing)
        return None if row and row.ending.is_forfeit and self._retry_forfeits else row

    def _reuse(self, pairing: Pairing, row: Row) -> None:
        self.progress.reused += 1
        players = (pairing.learner, pairing.adversary)
        self.progress.reused_programs |= {one.name for one in players if one.spec.kind == "exec"}
        self.progress.note(pairing, row)
        if row.ending.verdict != "ok":
            words = f"{row.ending.verdict}, in an earlier run"
            if row.ending.is_forfeit:
                self.progress.reused_forfeits += 1
                words += f": {row.cause}"
            self.progress.note_trouble(pairing, words)
        self._refresh()

    def _submit(self, pairing: Pairing) -> None:
        self._dispatcher.submit(pairing, pairing.job(self._transcript(pairing)))

    def _record(self, pairing: Pairing, report: Report) -> None:
        progress = self.progress
        if "fatal" in report:
            raise InputError(report["fatal"])
        if "refused" in report:
            progress.lost += 1
            if role := report.get("befell"):
                match = Unplayed(pairing.learner.name, pairing.adversary.name, pairing.rounds, role)
                progress.unplayed.setdefault(pairing.setting, []).append(match)
            progress.note_trouble(pairing, f"not played: {report['refused']}")
            return
        self._store.add(pairing, report)
        row = row_of(pairing, report)
        progress.played += 1
        progress.note(pairing, row)
        if row.ending.verdict != "ok":
            progress.note_trouble(pairing, f"{row.ending.verdict}: {report['result']['message']}")

    def _refresh(self) -> None:
        self.progress.compiling = self._slow_start.is_compiling
        self._show(self.progress)


def transcript_name(pairing: Pairing) -> str:
    game = pairing.setting.game
    words = (game.name, f"n{game.buyers}", pairing.learner.name, pairing.adversary.name)
    plain = (re.sub(r"[^A-Za-z0-9]+", "-", word)[-40:].strip("-") for word in words)
    return f"{'_'.join(plain)}_seed{pairing.seed}_{pairing.key[:10]}.jsonl"


def final_boards(progress: Progress, store: Store) -> list[Board]:
    """Return the standings of this tournament's matches alone, whatever else is stored."""
    schedule = progress.schedule
    played: dict[Setting, ByPair] = {}
    for pairing in schedule:
        if row := store.find(pairing):
            add_row(played.setdefault(pairing.setting, {}), row)
    excuses: dict[Setting, Excuses] = {}
    for lineup in schedule.lineups:
        pairs = played.get(lineup.setting, {})
        excuses[lineup.setting] = {
            (role, entrant.name): Cause("none of its matches could be played")
            for side, role in enumerate(ROLES)
            for entrant in lineup.entrants[role]
            if all(pair[side] != entrant.name for pair in pairs)
        }
    for entrant, setting, reason in schedule.unfit:
        if setting in played:
            excuses[setting][entrant.role, entrant.name] = reason
    return boards_of(played, installed_promises(played), excuses, progress.unplayed)


def json_pieces(played: Progress, store: Store, boards: list[Board]) -> Iterator[str]:
    """Yield the tournament's JSON in pieces, as the matches' witnesses may not fit in memory."""
    yield '{"matches": ['
    for number, text in enumerate(filter(None, map(store.result_text, played.schedule))):
        yield f", {text}" if number else text
    skipped = [
        {"learner": learner, "adversary": adversary, "reason": reason}
        | {"game": setting and setting.game.to_json()}
        for learner, adversary, setting, reason in played.schedule.absences
    ]
    rest = json.dumps(standings_json(boards, timed=False) | {"skipped": skipped})
    yield "], " + rest.removeprefix("{")
