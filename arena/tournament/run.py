"""Plays what a store lacks of a schedule."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from time import monotonic, sleep

from arena.plugins.plugin import ROLES
from arena.support.errors import InputError
from arena.support.textfile import FileError
from arena.tournament.engines.local import Engine
from arena.tournament.engines.worker import Report
from arena.tournament.scheduling.pairings import Pairing, Setting
from arena.tournament.scheduling.schedule import Schedule
from arena.tournament.standings.head_to_head import Cell
from arena.tournament.standings.proved_bounds import installed_promises
from arena.tournament.standings.ranking import Board, boards_of, standings_json
from arena.tournament.standings.series import ByPair, Excuses, Row, add_row, row_of
from arena.tournament.store.database import Store

_TICK_SECONDS = 0.1
_MOST_FINDINGS = 200


@dataclass
class Progress:
    """A tournament as it stands. It does not grow with the number of matches."""

    schedule: Schedule
    started: float = field(default_factory=monotonic)
    played: int = 0
    reused: int = 0
    lost: int = 0
    compiling: bool = False
    cells: dict[Setting, dict[tuple[str, str], Cell]] = field(default_factory=dict)
    troubled: int = 0  # matches that were lost, or whose verdict was not ok
    findings: list[str] = field(default_factory=list)

    @property
    def done(self) -> int:
        return self.played + self.reused + self.lost

    def seconds_left(self) -> float | None:
        if self.played < 5 or self.compiling:
            return None
        return (monotonic() - self.started) / self.played * (len(self.schedule) - self.done)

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
) -> Progress:
    progress, waiting = Progress(schedule), 0
    entrants = (e for stage in schedule.stages for role in stage.entrants.values() for e in role)
    store.enter(*{(entrant.role, entrant.name): entrant for entrant in entrants}.values())
    store.enter_games(stage.setting.game for stage in schedule.stages)
    store.enter_unfit(schedule.unfit)
    schedule.require_a_pair()
    if transcripts:
        try:
            transcripts.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise FileError(transcripts, None, f"cannot be made: {error.strerror}") from None

    def wait_until(most: int) -> None:
        nonlocal waiting
        while waiting:
            if finished := engine.collect(_TICK_SECONDS if waiting > most else 0):
                waiting -= 1
                _record(*finished, store, progress)
            elif waiting <= most:
                return
            refresh()

    def refresh() -> None:
        progress.compiling = bool(compilation and compilation.is_under_way)
        show(progress)

    def submit(pairing: Pairing) -> None:
        nonlocal waiting
        engine.submit(pairing, pairing.job(transcripts and transcripts / transcript_name(pairing)))
        waiting += 1
        wait_until(engine.capacity - 1)

    compilation, put_off = engine.compilation, set[int]()
    for number, pairing in enumerate(schedule):
        unwritten = transcripts and not (transcripts / transcript_name(pairing)).exists()
        if row := None if fresh or unwritten else store.find(pairing):
            progress.reused += 1
            progress.note(pairing, row)
            if row.ending.verdict != "ok":
                progress.note_trouble(pairing, f"{row.ending.verdict}, in an earlier run")
            refresh()
        elif pairing.starts_slowly and compilation and compilation.is_pending():
            put_off.add(number)
        else:
            submit(pairing)
    while put_off and compilation and compilation.is_pending():
        sleep(_TICK_SECONDS)
        wait_until(waiting)
        refresh()
    for number, pairing in enumerate(schedule if put_off else ()):
        if number in put_off:
            submit(pairing)
    wait_until(0)
    return progress


def _record(pairing: Pairing, report: Report, store: Store, progress: Progress) -> None:
    if "fatal" in report:
        raise InputError(report["fatal"])
    if "refused" in report:
        progress.lost += 1
        progress.note_trouble(pairing, f"not played: {report['refused']}")
        return
    store.add(pairing, report)
    progress.played += 1
    progress.note(pairing, row := row_of(pairing, report))
    if row.ending.verdict != "ok":
        progress.note_trouble(pairing, f"{row.ending.verdict}: {report['result']['message']}")


def transcript_name(pairing: Pairing) -> str:
    game = pairing.setting.game
    words = (game.name, f"n{game.buyers}", pairing.learner.name, pairing.adversary.name)
    plain = (re.sub(r"[^A-Za-z0-9]+", "-", word)[-40:].strip("-") for word in words)
    return f"{'_'.join(plain)}_seed{pairing.seed}_{pairing.key[:10]}.jsonl"


def final_boards(schedule: Schedule, store: Store) -> list[Board]:
    """The standings of this schedule's matches alone, whatever else the store holds."""
    played: dict[Setting, ByPair] = {}
    for pairing in schedule:
        if row := store.find(pairing):
            add_row(played.setdefault(pairing.setting, {}), row)
    excuses: dict[Setting, Excuses] = {}
    for stage in schedule.stages:
        pairs = played.get(stage.setting, {})
        excuses[stage.setting] = {
            (role, entrant.name): "none of its matches could be played"
            for side, role in enumerate(ROLES)
            for entrant in stage.entrants[role]
            if all(pair[side] != entrant.name for pair in pairs)
        }
    for entrant, setting, reason in schedule.unfit:
        if setting in played:
            excuses[setting][entrant.role, entrant.name] = reason
    return boards_of(played, installed_promises(played), excuses)


def json_pieces(played: Progress, store: Store, boards: list[Board]) -> Iterator[str]:
    """The tournament as JSON. It streams the matches, as their witnesses may not fit in memory."""
    yield '{"matches": ['
    for number, text in enumerate(filter(None, map(store.result_text, played.schedule))):
        yield ", " * bool(number) + text
    skipped = [
        {"learner": learner, "adversary": adversary, "reason": reason}
        | {"game": setting and setting.game.to_json()}
        for learner, adversary, setting, reason in played.schedule.absences
    ]
    yield "], " + json.dumps(standings_json(boards, timed=False) | {"skipped": skipped})[1:]
