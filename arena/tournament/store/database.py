"""The results store: one SQLite file, to which any number of runs may add at once."""

from __future__ import annotations

import base64
import json
import sqlite3
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from math import isfinite
from pathlib import Path
from typing import Any

from arena.game.game import Game, rule_of
from arena.game.registry import origin_of
from arena.game.serialization import stored_game, with_its_version
from arena.support.textfile import FileError
from arena.tournament.scheduling.pairings import Entrant, Pairing, Setting, Unfit
from arena.tournament.standings.series import (
    Batch,
    ByPair,
    Ending,
    Excuses,
    Row,
    Series,
    cause_in,
    row_of,
)
from arena.tournament.store.current_versions import CurrentVersions
from arena.tournament.store.sqlite_retry import PatientConnection
from arena.tournament.store.stored_match import StoredMatch

VERSION = 1

_APPLICATION_ID = 0x6172656E  # "aren"
# Standings read `matches` alone, so it is kept narrow. A promise is text, as it may pass 2⁶³.
_SCHEMA = """
CREATE TABLE settings (
    id INTEGER PRIMARY KEY, game TEXT NOT NULL, world_name TEXT NOT NULL,
    world_version TEXT NOT NULL, UNIQUE (game, world_name, world_version));
CREATE TABLE players (
    id INTEGER PRIMARY KEY, role TEXT NOT NULL, name TEXT NOT NULL, version TEXT NOT NULL,
    entry TEXT NOT NULL, last_entered REAL NOT NULL, UNIQUE (role, name, version));
CREATE TABLE matches (
    id INTEGER PRIMARY KEY, setting INTEGER NOT NULL REFERENCES settings,
    learner INTEGER NOT NULL REFERENCES players, adversary INTEGER NOT NULL REFERENCES players,
    seed INTEGER NOT NULL, round_limit INTEGER, rounds INTEGER NOT NULL, mistakes INTEGER NOT NULL,
    verdict TEXT NOT NULL, still_erring INTEGER NOT NULL, cut INTEGER NOT NULL,
    bound TEXT, forces TEXT, seconds REAL NOT NULL);
CREATE TABLE details (
    id INTEGER PRIMARY KEY REFERENCES matches, key TEXT NOT NULL UNIQUE,
    conditions TEXT NOT NULL, result TEXT NOT NULL, recorded REAL NOT NULL)
"""
_ENDING = "round_limit, verdict, still_erring, cut, bound, forces"
# The risk has no column of its own. It is in the result's JSON, unless an early release wrote that.
_RISK = "coalesce(json_extract(result, '$.risk'), 0.0)"
_FIGURES = "seed, rounds, mistakes, seconds"
# This index holds every column that standings read, in the order in which they read them. SQLite
# keeps it up to date whichever release writes, and a store without it gives the same answers, so
# adding it needed no new version of the format.
_STANDINGS_INDEX = f"""CREATE INDEX IF NOT EXISTS matches_for_standings
    ON matches (setting, learner, adversary, {_ENDING}, {_FIGURES})"""
# Why a player has no matches in a setting. It is made when first needed, and an older release can
# use a store that has it, so it too needed no new version of the format.
_EXCUSES = """CREATE TABLE IF NOT EXISTS excuses (
    setting INTEGER NOT NULL REFERENCES settings, player INTEGER NOT NULL REFERENCES players,
    reason TEXT NOT NULL, PRIMARY KEY (setting, player))"""
# The rounds of matches that could not be played again without running a user's code. Like the
# excuses, it is made when first needed, and needed no new version of the format.
_KEPT_ROUNDS = """CREATE TABLE IF NOT EXISTS kept_rounds (
    key TEXT PRIMARY KEY REFERENCES details (key), packed BLOB NOT NULL)"""
_READING_CACHE_KB = 64_000  # without that index, each pair's matches lie all over the file
_WRITING_CACHE_KB = 512  # a match touches only a few pages


class Unwritable(FileError):
    """The store is sound, as far as is known, but cannot be added to."""


class Store:
    """An open results store. With None for its `path`, it is deleted when it is closed."""

    def __init__(self, path: Path | None, writing: bool = True) -> None:
        self._path = path or Path("the temporary store")
        self._ids: dict[object, int] = {}
        if path and not writing and not path.is_file():
            raise FileError(path, None, "there are no results yet; `arena tournament` makes some")
        with self._errors():
            if path and writing:
                path.parent.mkdir(parents=True, exist_ok=True)
            name = str(path.absolute()) if path else ""
            self._db = PatientConnection(name)
        try:
            self._open(writing)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._db.close()

    def _open(self, writing: bool) -> None:
        with self._transaction("DEFERRED"):
            self._is_empty = self._check_version()
            cache = _WRITING_CACHE_KB if writing else _READING_CACHE_KB
            self._db.execute(f"PRAGMA cache_size = -{cache}")
            if writing and self._one("PRAGMA quick_check(1)") != "ok":
                raise sqlite3.DatabaseError("it fails SQLite's own check")
        if self._is_empty and writing:
            with self._transaction("IMMEDIATE"):
                if self._check_version():  # another run may have been quicker
                    for statement in _SCHEMA.split(";"):
                        self._db.execute(statement)
                    self._db.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
                    self._db.execute(f"PRAGMA user_version = {VERSION}")
            self._is_empty = False

    def _check_version(self) -> bool:
        """Raise if the file is not a store that we can read, and say whether it is still empty."""
        version = self._one("PRAGMA user_version")
        if not version and not self._one("SELECT count(*) FROM sqlite_master"):
            return True
        if self._one("PRAGMA application_id") != _APPLICATION_ID or version < 1:
            raise FileError(self._path, None, "this database is not arena's; it was left untouched")
        if version > VERSION:
            cause = f"its version {version} is newer than this arena reads ({VERSION})"
            raise FileError(self._path, None, f"{cause}; upgrade arena. It was left untouched")
        self._one("SELECT count(*) FROM settings, players, matches, details WHERE 0")
        return False

    def enter(self, *entrants: Entrant) -> None:
        """Record these players, and make theirs the versions that the leaderboard shows."""
        with self._transaction("IMMEDIATE"):
            self._db.execute(_STANDINGS_INDEX)
            for entrant in entrants:
                entry = json.dumps(entrant.as_json)
                self._ids[entrant.role, entrant.name] = self._enter(
                    entrant.role, entrant.name, entrant.version, entry
                )

    def enter_games(self, games: Iterable[Game]) -> None:
        """Record the version and source of each rule that is not built in. It is never run."""
        for name in dict.fromkeys(game.name for game in games):
            if origin := origin_of(name):
                with self._transaction("IMMEDIATE"):
                    self._enter("game", name, origin["version"], json.dumps(origin))

    def enter_unfit(self, unfit: Sequence[Unfit]) -> None:
        """Record why these players cannot play. That hides the scores of their older versions."""
        if not unfit:
            return
        self.enter(*{(e.role, e.name): e for e, _, _ in unfit}.values())
        with self._transaction("IMMEDIATE"):
            self._db.execute(_EXCUSES)
            for entrant, setting, reason in unfit:
                self._db.execute(
                    "INSERT OR REPLACE INTO excuses VALUES (?, ?, ?)",
                    (
                        self._setting_id(setting),
                        self._ids[entrant.role, entrant.name],
                        _storable(reason),
                    ),
                )

    def _setting_id(self, setting: Setting) -> Any:
        game = json.dumps(with_its_version(setting.game))
        place = game, _storable(setting.world_name), setting.world_version
        self._db.execute("INSERT OR IGNORE INTO settings VALUES (NULL, ?, ?, ?)", place)
        query = "SELECT id FROM settings WHERE game = ? AND world_name = ? AND world_version = ?"
        return self._one(query, *place)

    def _enter(self, role: str, name: str, version: str, entry: str) -> Any:
        identity = role, _storable(name), version
        self._db.execute(
            "INSERT INTO players VALUES (NULL, ?, ?, ?, ?, ?) ON CONFLICT"
            " (role, name, version) DO UPDATE SET last_entered = excluded.last_entered",
            (*identity, entry, time.time()),
        )
        query = "SELECT id FROM players WHERE role = ? AND name = ? AND version = ?"
        return self._one(query, *identity)

    def add(self, pairing: Pairing, report: dict[str, Any]) -> None:
        """Commit one match, in place of any earlier one with the same key."""
        row = row_of(pairing, report)
        players = self._ids["learner", row.learner], self._ids["adversary", row.adversary]
        texts = json.dumps(pairing.conditions()), json.dumps(report["result"])
        with self._transaction("IMMEDIATE"):
            where = self._setting_id(pairing.setting)
            old = self._one("SELECT max(id) FROM details WHERE key = ?", pairing.key)
            for table in ("details", "matches"):
                self._db.execute(f"DELETE FROM {table} WHERE id = ?", (old,))
            added = self._db.execute(
                f"INSERT INTO matches (setting, learner, adversary, {_ENDING}, {_FIGURES})"
                f" VALUES (?{', ?' * 12})",
                (
                    where,
                    *players,
                    *row.ending[:-1],
                    row.seed,
                    row.rounds,
                    row.mistakes,
                    row.seconds,
                ),
            )
            self._db.execute(
                "INSERT INTO details VALUES (?, ?, ?, ?, ?)",
                (added.lastrowid, pairing.key, *texts, time.time()),
            )
            if "kept_rounds" in report:
                self._db.execute(_KEPT_ROUNDS)
                self._db.execute(
                    "INSERT OR REPLACE INTO kept_rounds VALUES (?, ?)",
                    (pairing.key, base64.b64decode(report["kept_rounds"])),
                )

    def find(self, pairing: Pairing) -> Row | None:
        with self._errors():
            found = self._db.execute(
                f"SELECT {_ENDING}, {_RISK}, {_FIGURES}, id"
                " FROM details JOIN matches USING (id) WHERE key = ?",
                (pairing.key,),
            ).fetchall()
            if not found:
                return None
            ending = Ending(*found[0][: len(Ending._fields)])
            seed, rounds, mistakes, seconds, number = found[0][len(Ending._fields) :]
            (cause,) = self._causes(ending, [number])
        names = pairing.learner.name, pairing.adversary.name
        return Row(*names, ending, seed, rounds, mistakes, seconds, cause)

    def _causes(self, ending: Ending, ids: list[int]) -> list[str]:
        """Return the cause of each of these matches if they are forfeits, and else empty texts."""
        if not ending.is_forfeit:
            return [""] * len(ids)
        query = "SELECT max(result) FROM details WHERE id = ?"
        results = (self._one(query, number) for number in ids)
        return [cause_in(ending, json.loads(text)) if text else "unknown" for text in results]

    def result_text(self, pairing: Pairing) -> str | None:
        """Return the stored match as `arena match --json` prints it."""
        with self._errors():
            text: str | None = self._one(
                "SELECT max(result) FROM details WHERE key = ?", pairing.key
            )
        return text

    def in_full(self, setting: Setting, row: Row) -> StoredMatch | None:
        """Return all that is stored of one of the rows that `matches` gave.

        It is None if another run has replaced that match since.
        """
        wanted = with_its_version(setting.game)
        figures = row.ending.round_limit, row.ending.verdict, row.seed, row.rounds, row.mistakes
        with self._transaction("DEFERRED"):
            # Older versions of the players may have the same figures, so the latest come first.
            candidates = self._db.execute(
                "SELECT game, key, result, conditions, l.version, a.version"
                " FROM matches JOIN details USING (id) JOIN settings ON settings.id = setting"
                " JOIN players l ON l.id = learner JOIN players a ON a.id = adversary"
                " WHERE (world_name, world_version, l.name, a.name) = (?, ?, ?, ?)"
                " AND (round_limit, verdict, seed, rounds, mistakes) IS (?, ?, ?, ?, ?)"
                " ORDER BY l.last_entered DESC, a.last_entered DESC, matches.id DESC",
                (setting.world_name, setting.world_version, row.learner, row.adversary, *figures),
            ).fetchall()
            for game, key, result, conditions, *versions in candidates:
                if with_its_version(stored_game(json.loads(game))) != wanted:
                    continue
                packed = None
                if self._has_table("kept_rounds"):
                    packed = self._one("SELECT max(packed) FROM kept_rounds WHERE key = ?", key)
                return StoredMatch(
                    json.loads(result), json.loads(conditions), tuple(versions), packed
                )
        return None

    def names(self, role: str) -> list[str]:
        if self._is_empty:
            return []
        with self._errors():
            found = self._db.execute("SELECT DISTINCT name FROM players WHERE role = ?", (role,))
            return sorted(name for (name,) in found)

    def matches(self, wanted: Callable[[Game], bool]) -> dict[Setting, tuple[ByPair, Excuses]]:
        """Return the stored matches for each setting whose game is `wanted`.

        It keeps only each player's latest version, and the newest run of each match.
        """
        if self._is_empty:
            return {}
        with self._transaction("DEFERRED"):
            settings = {
                number: Setting(stored_game(json.loads(game)), *world)
                for number, game, *world in self._db.execute("SELECT * FROM settings")
            }
            players = self._db.execute(
                "SELECT id, role, name, version FROM players ORDER BY last_entered, id"
            ).fetchall()
            latest = {name: version for _, role, name, version in players if role == "game"}
            excuses = []
            if self._has_table("excuses"):
                excuses = self._db.execute("SELECT * FROM excuses ORDER BY rowid").fetchall()
            versions = CurrentVersions(players, excuses)
            return {
                setting: self._current(number, versions)
                for number, setting in settings.items()
                if wanted(setting.game)
                and latest.get(setting.game.name, "") == rule_of(setting.game).version
            }

    def _current(self, setting: int, versions: CurrentVersions) -> tuple[ByPair, Excuses]:
        endings: dict[tuple[int, int], list[Ending]] = {}
        for learner, adversary, *ending in self._db.execute(
            f"SELECT DISTINCT learner, adversary, {_ENDING} FROM matches WHERE setting = ?",
            (setting,),
        ):
            endings.setdefault((learner, adversary), []).append(Ending(*ending))
        if not endings:
            # A broken file has an excuse in every game, but only a game with matches gets a table.
            return {}, {}
        names, excuses = versions.in_setting(
            setting, {player for pair in endings for player in pair}
        )
        played = {
            (names[learner], names[adversary]): self._series((setting, learner, adversary), found)
            for (learner, adversary), found in endings.items()
            if learner in names and adversary in names
        }
        return played, excuses

    def _series(self, pair: tuple[int, int, int], endings: list[Ending]) -> Series:
        ids, series = {}, {}
        for ending in endings:
            rows = self._db.execute(
                f"SELECT id, {_FIGURES} FROM matches"
                f" WHERE (setting, learner, adversary, {_ENDING}) IS (?{', ?' * 8})",
                (*pair, *ending[:-1]),
            )
            numbers, *columns = map(list, zip(*rows, strict=True))
            if ending.bound is not None:
                risk = self._one(f"SELECT total({_RISK}) FROM details WHERE id = ?", max(numbers))
                ending = ending._replace(risk=risk)
            ids[ending] = numbers
            series[ending] = Batch._make([*columns, self._causes(ending, numbers)])
            _check_numbers(ending, series[ending])
        return _played_last(series, ids)

    def _has_table(self, name: str) -> bool:
        return bool(self._one("SELECT count(*) FROM sqlite_master WHERE name = ?", name))

    def _one(self, query: str, *values: object) -> Any:
        return self._db.execute(query, values).fetchall()[0][0]

    @contextmanager
    def _transaction(self, kind: str) -> Iterator[None]:
        with self._errors():
            self._db.execute(f"BEGIN {kind}")
            try:
                yield
                self._db.execute("COMMIT")
            except BaseException:
                self._db.rollback()
                raise

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except FileError:
            raise
        except (
            OSError,
            sqlite3.Error,
            KeyError,
            TypeError,
            ValueError,
        ) as error:
            code = getattr(error, "sqlite_errorname", "").removeprefix("SQLITE_")
            if isinstance(error, OSError) or code.partition("_")[0] in _NOT_DAMAGE:
                cause = getattr(error, "strerror", None) or error
                raise Unwritable(self._path, None, f"cannot be used: {cause}") from None
            cause = f"the store is damaged ({error}); it was left untouched. Name another with --db"
            raise FileError(self._path, None, cause) from None


_NOT_DAMAGE = ("FULL", "READONLY", "CANTOPEN", "BUSY", "LOCKED", "IOERR", "PERM")


def _check_numbers(ending: Ending, batch: Batch) -> None:
    """Raise if a figure has the wrong type, which SQLite allows in any column.

    Summing is the quickest check: the sum of a column is an int only if all its values are.
    """
    promises = [int(promise) for promise in (ending.bound, ending.forces) if promise is not None]
    totals = map(sum, (promises, batch.seeds, batch.rounds, batch.mistakes))
    if not all(isinstance(total, int) for total in totals) or not isfinite(sum(batch.seconds)):
        raise ValueError("a figure is not a number of its kind")


def _played_last(series: Series, ids: dict[Ending, list[int]]) -> Series:
    """Keep only the newest match of each seed and round limit: a new release plays it again."""
    seeds = [seed for batch in series.values() for seed in batch.seeds]
    if len(set(seeds)) == len(seeds):
        return series
    played = sorted(
        (number, ending.round_limit, seed)
        for ending, batch in series.items()
        for number, seed in zip(ids[ending], batch.seeds, strict=True)
    )
    last = set({(limit, seed): number for number, limit, seed in played}.values())
    return {
        ending: batch.only([number in last for number in ids[ending]])
        for ending, batch in series.items()
        if not last.isdisjoint(ids[ending])
    }


def _storable(name: str) -> str:
    """Escape what SQLite cannot store as text. A file's name need not be valid Unicode."""
    return name.encode(errors="backslashreplace").decode()
