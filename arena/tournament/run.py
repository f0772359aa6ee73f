"""Runs a tournament: plays the matches of a schedule that the store does not have yet."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from arena.plugins import ROLES, Limits
from arena.plugins.slow_start import SlowStart
from arena.processes.worker_pool import Dispatcher, InProcess, Pool, Workers, job_count
from arena.support import Budget, Cause, FileError, InputError, listed
from arena.tournament.jobs import Report, play_job
from arena.tournament.scheduling.pairings import Pairing, Setting
from arena.tournament.scheduling.schedule import Schedule
from arena.tournament.standings.head_to_head import Cell
from arena.tournament.standings.proved_bounds import installed_promises
from arena.tournament.standings.ranking import Board, boards_of, standings_json
from arena.tournament.standings.series import ByPair, Excuses, Row, Unplayed, add_row, row_of
from arena.tournament.store.database import Store

_JOBS_FOR_EACH_WORKER = 4  # so that no worker waits while a result is being stored
_MOST_FINDINGS = 200


def engine_for(jobs: int | None, cluster: str | None, limits: Limits) -> Pool[Pairing]:
    """Return the engine that `--jobs`, `--cluster` and `--in-process` ask for."""
    if limits.in_process:
        if jobs not in (None, 1) or cluster:
            cause = "--in-process plays in this process, so it takes no --jobs or --cluster"
            raise InputError(cause)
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

    def note_reused(self, pairing: Pairing, row: Row) -> None:
        self.reused += 1
        players = (pairing.learner, pairing.adversary)
        self.reused_programs |= {one.name for one in players if one.spec.kind == "exec"}
        self.reused_forfeits += row.ending.is_forfeit
        cause = f": {row.cause}" if row.ending.is_forfeit else ""
        self._note(pairing, row, f", in an earlier run{cause}")

    def note_played(self, pairing: Pairing, report: Report) -> None:
        self.played += 1
        self._note(pairing, row_of(pairing, report), f": {report['result']['message']}")

    def note_lost(self, pairing: Pairing, report: Report) -> None:
        self.lost += 1
        if role := report.get("befell"):
            match = Unplayed(pairing.learner.name, pairing.adversary.name, pairing.rounds, role)
            self.unplayed.setdefault(pairing.setting, []).append(match)
        self._note_trouble(pairing, f"not played: {report['refused']}")

    def _note(self, pairing: Pairing, row: Row, after_verdict: str) -> None:
        cells = self.cells.setdefault(pairing.setting, {})
        cells.setdefault((row.learner, row.adversary), Cell()).add(row.ending, [row.mistakes])
        if row.ending.verdict != "ok":
            self._note_trouble(pairing, row.ending.verdict + after_verdict)

    def _note_trouble(self, pairing: Pairing, words: str) -> None:
        self.troubled += 1
        if len(self.findings) < _MOST_FINDINGS:
            self.findings.append(f"{pairing}: {words}".partition("\n")[0])


def play_schedule(
    schedule: Schedule,
    store: Store,
    engine: Pool[Pairing],
    show: Callable[[Progress], None],
    transcripts: Path | None = None,
    fresh: bool = False,
    retry_forfeits: bool = False,
) -> Progress:
    """Play the matches that the store lacks, and add each to it.

    With `retry_forfeits` the stored forfeits are played again too, and with `fresh` all matches.
    """
    lineups = schedule.lineups
    entrants = (each for lineup in lineups for role in ROLES for each in lineup.entrants[role])
    store.enter(entrants, (lineup.setting.game for lineup in lineups))
    store.enter_unfit(schedule.unfit)
    schedule.require_a_pair()
    if transcripts:
        try:
            transcripts.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise FileError.cannot_be("made", transcripts, error) from None
    progress = Progress(schedule)

    def reusable_result(pairing: Pairing) -> Row | None:
        if fresh or (transcripts and not _transcript(transcripts, pairing).exists()):
            return None
        row = store.find(pairing)
        return None if row and row.ending.is_forfeit and retry_forfeits else row

    def submit(pairing: Pairing) -> None:
        dispatcher.submit(pairing, pairing.job(transcripts and _transcript(transcripts, pairing)))

    def record(pairing: Pairing, report: Report) -> None:
        if "fatal" in report:
            raise InputError(report["fatal"])
        if "refused" in report:
            progress.note_lost(pairing, report)
        else:
            store.add(pairing, report)
            progress.note_played(pairing, report)

    def refresh() -> None:
        progress.compiling = slow_start.is_compiling
        show(progress)

    dispatcher = Dispatcher(engine, record, refresh)
    # Only local workers share this machine's cache of compiled code.
    with closing(SlowStart(wanted=isinstance(engine, Workers))) as slow_start:
        postponed = set()  # places in the schedule, which take less memory than the pairings
        for number, pairing in enumerate(schedule):
            if row := reusable_result(pairing):
                progress.note_reused(pairing, row)
                refresh()
            elif pairing.starts_slowly and slow_start.is_pending():
                postponed.add(number)
            else:
                submit(pairing)
        if postponed:
            dispatcher.wait_while(slow_start.is_pending)
            for number, pairing in enumerate(schedule):
                if number in postponed:
                    submit(pairing)
        dispatcher.finish()
    return progress


def _transcript(folder: Path, pairing: Pairing) -> Path:
    game = pairing.setting.game
    words = (game.name, f"n{game.buyers}", pairing.learner.name, pairing.adversary.name)
    plain = (re.sub(r"[^A-Za-z0-9]+", "-", word)[-40:].strip("-") for word in words)
    return folder / f"{'_'.join(plain)}_seed{pairing.seed}_{pairing.key[:10]}.jsonl"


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
