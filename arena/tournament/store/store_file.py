"""The SQLite file of a results store: its tables, its version, and its transactions."""

import sqlite3
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from arena.support.budget import Budget
from arena.support.errors import InputWarning
from arena.support.textfile import FileError

_TRY_SECONDS = 0.2  # how long SQLite itself waits, deaf to Ctrl-C
_QUIET_SECONDS = 2
_PATIENCE_SECONDS = 120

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
ENDING = "round_limit, verdict, still_erring, cut, bound, forces"
# The risk has no column of its own. It is in the result's JSON, unless an early release wrote that.
RISK = "coalesce(json_extract(result, '$.risk'), 0.0)"
FIGURES = "seed, rounds, mistakes, seconds"
# This index holds every column that standings read, in the order in which they read them. SQLite
# keeps it up to date whichever release writes, and a store without it gives the same answers, so
# adding it needed no new version of the format.
_STANDINGS_INDEX = f"""CREATE INDEX IF NOT EXISTS matches_with_blunders
    ON matches (setting, learner, adversary, {ENDING}, {FIGURES}, blunders)"""
# Why a player has no matches in a setting. It is made when first needed, and an older release can
# use a store that has it, so it too needed no new version of the format.
EXCUSES = """CREATE TABLE IF NOT EXISTS excuses (
    setting INTEGER NOT NULL REFERENCES settings, player INTEGER NOT NULL REFERENCES players,
    reason TEXT NOT NULL, PRIMARY KEY (setting, player))"""
ANONYMOUS_EXCUSES = """CREATE TABLE IF NOT EXISTS anonymous_excuses (
    reason TEXT PRIMARY KEY, anonymous TEXT NOT NULL)"""
# The rounds of matches that could not be played again without running a user's code. Like the
# excuses, it is made when first needed, and needed no new version of the format.
KEPT_ROUNDS = """CREATE TABLE IF NOT EXISTS kept_rounds (
    key TEXT PRIMARY KEY REFERENCES details (key), packed BLOB NOT NULL)"""
_READING_CACHE_KB = 64_000  # without that index, each pair's matches lie all over the file
_WRITING_CACHE_KB = 512  # a match touches only a few pages
_NOT_DAMAGE = ("FULL", "READONLY", "CANTOPEN", "BUSY", "LOCKED", "IOERR", "PERM")


class PatientConnection(sqlite3.Connection):
    def __init__(self, file: str) -> None:
        super().__init__(file, timeout=_TRY_SECONDS, isolation_level=None)
        self._file = file

    def execute(self, sql: str, parameters: Any = (), /) -> sqlite3.Cursor:
        patience, warned = Budget(_PATIENCE_SECONDS), False
        while True:
            try:
                return super().execute(sql, parameters)
            except sqlite3.OperationalError as error:
                if error.sqlite_errorname != "SQLITE_BUSY" or patience.is_spent():
                    raise
            if patience.seconds_used > _QUIET_SECONDS and not warned:
                warned = True
                use = "reading" if sql == "COMMIT" else "writing"  # only a commit waits for readers
                words = f"another program is {use} {self._file}"
                words += f"; waiting up to {_PATIENCE_SECONDS} s for it to let go"
                warnings.warn(words, InputWarning, stacklevel=1)


class Unwritable(FileError):
    """The store is sound, as far as is known, but cannot be added to."""


class StoreFile:
    """An open file. It gets its tables if it is new and `writing` is true.

    Attributes:
        is_empty: Whether it has no tables, which happens only if it was opened for reading.
    """

    def __init__(self, path: Path | None, writing: bool) -> None:
        self._path = path or Path("the temporary store")
        if path and not writing and not path.is_file():
            raise FileError(path, None, "there are no results yet; `arena tournament` makes some")
        with self.errors():
            if path and writing:
                path.parent.mkdir(parents=True, exist_ok=True)
            name = str(path.absolute()) if path else ""
            self._db = PatientConnection(name)
        self.execute = self._db.execute
        try:
            self._open(writing)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._db.close()

    def _open(self, writing: bool) -> None:
        with self.transaction("DEFERRED"):
            self.is_empty = self._check_version()
            cache = _WRITING_CACHE_KB if writing else _READING_CACHE_KB
            self._db.execute(f"PRAGMA cache_size = -{cache}")
            if writing and self.one("PRAGMA quick_check(1)") != "ok":
                raise sqlite3.DatabaseError("it fails SQLite's own check")
        if self.is_empty and writing:
            with self.transaction("IMMEDIATE"):
                if self._check_version():  # another run may have been quicker
                    for statement in _SCHEMA.split(";"):
                        self._db.execute(statement)
                    self._db.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
                    self._db.execute(f"PRAGMA user_version = {VERSION}")
            self.is_empty = False

    def _check_version(self) -> bool:
        """Raise if the file is not a store that we can read, and say whether it is still empty."""
        version = self.one("PRAGMA user_version")
        if not version and not self.one("SELECT count(*) FROM sqlite_master"):
            return True
        if self.one("PRAGMA application_id") != _APPLICATION_ID or version < 1:
            raise FileError(self._path, None, "this database is not arena's; it was left untouched")
        if version > VERSION:
            cause = f"its version {version} is newer than this arena reads ({VERSION})"
            raise FileError(self._path, None, f"{cause}; upgrade arena. It was left untouched")
        self.one("SELECT count(*) FROM settings, players, matches, details WHERE 0")
        return False

    def has_table(self, name: str) -> bool:
        return bool(self.one("SELECT count(*) FROM sqlite_master WHERE name = ?", name))

    def blunders_column(self) -> str:
        """Return what a query selects for a match's blunders, which an older store lacks."""
        query = "SELECT count(*) FROM pragma_table_info('matches') WHERE name = 'blunders'"
        return "blunders" if self.one(query) else "NULL"

    def add_newer_parts(self) -> None:
        """Add what the first stores lacked. An older release can still use the store."""
        if self.blunders_column() == "NULL":
            self.execute("ALTER TABLE matches ADD COLUMN blunders INTEGER")
            self.execute("DROP INDEX IF EXISTS matches_for_standings")
        self.execute(_STANDINGS_INDEX)

    def rows_of(self, table: str) -> list[Any]:
        """Return all the rows of a table that is made only when it is first needed."""
        query = f"SELECT * FROM {table} ORDER BY rowid"
        return self.execute(query).fetchall() if self.has_table(table) else []

    def one(self, query: str, *values: object) -> Any:
        """Return the first value that the query gives."""
        return self._db.execute(query, values).fetchall()[0][0]

    @contextmanager
    def transaction(self, kind: str) -> Iterator[None]:
        with self.errors():
            self._db.execute(f"BEGIN {kind}")
            try:
                yield
                self._db.execute("COMMIT")
            except BaseException:
                self._db.rollback()
                raise

    @contextmanager
    def errors(self) -> Iterator[None]:
        """Turn what goes wrong in a block into an error that names the file and the cause."""
        try:
            yield
        except FileError:
            raise
        except (OSError, sqlite3.Error, KeyError, TypeError, ValueError) as error:
            code = getattr(error, "sqlite_errorname", "").removeprefix("SQLITE_")
            if isinstance(error, OSError) or code.partition("_")[0] in _NOT_DAMAGE:
                cause = getattr(error, "strerror", None) or error
                raise Unwritable(self._path, None, f"cannot be used: {cause}") from None
            cause = f"the store is damaged ({error}); it was left untouched. Name another with --db"
            raise FileError(self._path, None, cause) from None
