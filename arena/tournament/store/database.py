"""The results store: one SQLite file, to which any number of runs may add at once."""

import base64
import json
import sqlite3
import time
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from arena.game import Game, stored_game
from arena.game.registry import origin_of
from arena.game.serialization import with_its_version
from arena.support import Budget, Cause, FileError, InputWarning
from arena.tournament.scheduling.pairings import Entrant, Pairing, Setting, Unfit
from arena.tournament.standings.series import NO_CAUSE, Ending, Row, forfeit_cause, row_of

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
_EXCUSES = """CREATE TABLE IF NOT EXISTS excuses (
    setting INTEGER NOT NULL REFERENCES settings, player INTEGER NOT NULL REFERENCES players,
    reason TEXT NOT NULL, PRIMARY KEY (setting, player))"""
_ANONYMOUS_EXCUSES = """CREATE TABLE IF NOT EXISTS anonymous_excuses (
    reason TEXT PRIMARY KEY, anonymous TEXT NOT NULL)"""
# The rounds of matches that could not be played again without running a user's code. Like the
# excuses, it is made when first needed, and needed no new version of the format.
_KEPT_ROUNDS = """CREATE TABLE IF NOT EXISTS kept_rounds (
    key TEXT PRIMARY KEY REFERENCES details (key), packed BLOB NOT NULL)"""
_READING_CACHE_KB = 64_000  # without that index, each pair's matches lie all over the file
_WRITING_CACHE_KB = 512  # a match touches only a few pages
_NOT_DAMAGE = ("FULL", "READONLY", "CANTOPEN", "BUSY", "LOCKED", "IOERR", "PERM")


class Unwritable(FileError):
    """The store is sound, as far as is known, but cannot be added to."""


class StoredMatch(NamedTuple):
    result: dict[str, Any]  # as `arena match --json` prints it
    conditions: dict[str, Any]  # as `Pairing.conditions` gives them
    versions: tuple[str, str]  # the learner's and the adversary's
    packed_rounds: bytes | None  # as `KeptRounds` packs them, if they were kept


class Store:
    """An open results store. It gets its tables if it is new and `writing` is true.

    With None for its `path`, it is deleted when it is closed.

    Attributes:
        is_empty: Whether it has no tables, which happens only if it was opened for reading.
    """

    def __init__(self, path: Path | None, writing: bool = True) -> None:
        self._path = path or Path("the temporary store")
        if path and not writing and not path.is_file():
            raise FileError(path, None, "there are no results yet; `arena tournament` makes some")
        with self.errors():
            if path and writing:
                path.parent.mkdir(parents=True, exist_ok=True)
            self._file = str(path.absolute()) if path else ""
            self._db = sqlite3.connect(self._file, timeout=_TRY_SECONDS, isolation_level=None)
        self._ids: dict[tuple[str, str], int] = {}  # of the players, by role and name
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
            self.execute(f"PRAGMA cache_size = -{cache}")
            if writing and self.one("PRAGMA quick_check(1)") != "ok":
                raise sqlite3.DatabaseError("it fails SQLite's own check")
        if self.is_empty and writing:
            with self.transaction("IMMEDIATE"):
                if self._check_version():  # another run may have been quicker
                    for statement in _SCHEMA.split(";"):
                        self.execute(statement)
                    self.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
                    self.execute(f"PRAGMA user_version = {VERSION}")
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

    def _add_newer_parts(self) -> None:
        """Add what the first stores lacked. An older release can still use the store."""
        if self.blunders_column() == "NULL":
            self.execute("ALTER TABLE matches ADD COLUMN blunders INTEGER")
            self.execute("DROP INDEX IF EXISTS matches_for_standings")
        self.execute(_STANDINGS_INDEX)

    def rows_of(self, table: str) -> list[Any]:
        """Return all the rows of a table that is made only when it is first needed."""
        query = f"SELECT * FROM {table} ORDER BY rowid"
        return self.execute(query).fetchall() if self.has_table(table) else []

    def execute(self, sql: str, parameters: Any = ()) -> sqlite3.Cursor:
        """Run a statement, and wait if another program holds the store."""
        patience, warned = Budget(_PATIENCE_SECONDS), False
        while True:
            try:
                return self._db.execute(sql, parameters)
            except sqlite3.OperationalError as error:
                if error.sqlite_errorname != "SQLITE_BUSY" or patience.is_spent():
                    raise
            if patience.seconds_used > _QUIET_SECONDS and not warned:
                warned = True
                use = "reading" if sql == "COMMIT" else "writing"  # only a commit waits for readers
                words = f"another program is {use} {self._file}"
                words += f"; waiting up to {_PATIENCE_SECONDS} s for it to let go"
                warnings.warn(words, InputWarning, stacklevel=1)

    def one(self, query: str, *values: object) -> Any:
        """Return the first value that the query gives."""
        return self.execute(query, values).fetchall()[0][0]

    @contextmanager
    def transaction(self, kind: str) -> Iterator[None]:
        with self.errors():
            self.execute(f"BEGIN {kind}")
            try:
                yield
                self.execute("COMMIT")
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

    def enter(self, entrants: Iterable[Entrant], games: Iterable[Game] = ()) -> None:
        """Record these players, and make theirs the versions that the leaderboard shows.

        It also records the version and source of each rule that is not built in. That is never run.
        """
        with self.transaction("IMMEDIATE"):
            self._add_newer_parts()
            for who, entrant in {(each.role, each.name): each for each in entrants}.items():
                self._ids[who] = self._enter(*who, entrant.version, json.dumps(entrant.as_json))
        for name in dict.fromkeys(game.name for game in games):
            if origin := origin_of(name):
                with self.transaction("IMMEDIATE"):
                    self._enter("game", name, origin["version"], json.dumps(origin))

    def enter_unfit(self, unfit: Sequence[Unfit]) -> None:
        """Record why these players cannot play. That hides the scores of their older versions."""
        if not unfit:
            return
        self.enter(each.entrant for each in unfit)
        with self.transaction("IMMEDIATE"):
            self.execute(_EXCUSES)
            self.execute(_ANONYMOUS_EXCUSES)
            for entrant, setting, cause in unfit:
                whose = self._setting_id(setting), self._ids[entrant.role, entrant.name]
                words = _storable(cause.words), cause.anonymous
                self.execute("REPLACE INTO excuses VALUES (?, ?, ?)", (*whose, words[0]))
                self.execute("REPLACE INTO anonymous_excuses VALUES (?, ?)", words)

    def _setting_id(self, setting: Setting) -> Any:
        game = json.dumps(with_its_version(setting.game))
        place = game, _storable(setting.world_name), setting.world_version
        self.execute("INSERT OR IGNORE INTO settings VALUES (NULL, ?, ?, ?)", place)
        query = "SELECT id FROM settings WHERE game = ? AND world_name = ? AND world_version = ?"
        return self.one(query, *place)

    def _enter(self, role: str, name: str, version: str, entry: str) -> Any:
        identity = role, _storable(name), version
        self.execute(
            "INSERT INTO players VALUES (NULL, ?, ?, ?, ?, ?) ON CONFLICT"
            " (role, name, version) DO UPDATE SET last_entered = excluded.last_entered",
            (*identity, entry, time.time()),
        )
        query = "SELECT id FROM players WHERE role = ? AND name = ? AND version = ?"
        return self.one(query, *identity)

    def add(self, pairing: Pairing, report: dict[str, Any]) -> None:
        """Commit one match, in place of any earlier one with the same key."""
        row = row_of(pairing, report)
        players = self._ids["learner", row.learner], self._ids["adversary", row.adversary]
        figures = row.seed, row.rounds, row.mistakes, row.seconds, row.blunders
        texts = json.dumps(pairing.conditions()), json.dumps(report["result"])
        with self.transaction("IMMEDIATE"):
            where = self._setting_id(pairing.setting)
            old = self.one("SELECT max(id) FROM details WHERE key = ?", pairing.key)
            for table in ("details", "matches"):
                self.execute(f"DELETE FROM {table} WHERE id = ?", (old,))
            added = self.execute(
                f"INSERT INTO matches (setting, learner, adversary, {ENDING}, {FIGURES}, blunders)"
                f" VALUES (?{', ?' * 13})",
                (where, *players, *row.ending[:-1], *figures),
            )
            details = added.lastrowid, pairing.key, *texts, time.time()
            self.execute("INSERT INTO details VALUES (?, ?, ?, ?, ?)", details)
            if "kept_rounds" in report:
                self.execute(_KEPT_ROUNDS)
                kept = pairing.key, base64.b64decode(report["kept_rounds"])
                self.execute("INSERT OR REPLACE INTO kept_rounds VALUES (?, ?)", kept)

    def find(self, pairing: Pairing) -> Row | None:
        with self.errors():
            found = self.execute(
                f"SELECT {ENDING}, {RISK}, {FIGURES}, id, {self.blunders_column()}"
                " FROM details JOIN matches USING (id) WHERE key = ?",
                (pairing.key,),
            ).fetchall()
            if not found:
                return None
            ending = Ending(*found[0][: len(Ending._fields)])
            seed, rounds, mistakes, seconds, number, blunders = found[0][len(Ending._fields) :]
            (cause,) = self.forfeit_causes(ending, [number])
        names = pairing.learner.name, pairing.adversary.name
        return Row(*names, ending, seed, rounds, mistakes, seconds, cause, blunders)

    def result_text(self, pairing: Pairing) -> str | None:
        """Return the stored match as `arena match --json` prints it."""
        query = "SELECT max(result) FROM details WHERE key = ?"
        with self.errors():
            text: str | None = self.one(query, pairing.key)
        return text

    def in_full(self, setting: Setting, row: Row) -> StoredMatch | None:
        """Return all that is stored of one of the rows that a leaderboard shows.

        It is None if another run has replaced that match since.
        """
        wanted = with_its_version(setting.game)
        figures = row.ending.round_limit, row.ending.verdict, row.seed, row.rounds, row.mistakes
        with self.transaction("DEFERRED"):
            # Older versions of the players may have the same figures, so the latest come first.
            candidates = self.execute(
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
                if self.has_table("kept_rounds"):
                    packed = self.one("SELECT max(packed) FROM kept_rounds WHERE key = ?", key)
                records = json.loads(result), json.loads(conditions)
                return StoredMatch(*records, tuple(versions), packed)
        return None

    def names(self, role: str) -> list[str]:
        if self.is_empty:
            return []
        with self.errors():
            found = self.execute("SELECT DISTINCT name FROM players WHERE role = ?", (role,))
            return sorted(name for (name,) in found)

    def forfeit_causes(self, ending: Ending, ids: list[int]) -> list[Cause]:
        """Return the cause of each of these matches if they are forfeits, and else empty ones."""
        if not ending.is_forfeit:
            return [NO_CAUSE] * len(ids)
        texts = (self.one("SELECT max(result) FROM details WHERE id = ?", number) for number in ids)
        results = (json.loads(text) if text else {"message": "unknown"} for text in texts)
        return list(map(forfeit_cause, results))


def _storable(name: str) -> str:
    """Escape what SQLite cannot store as text. A file's name need not be valid Unicode."""
    return name.encode(errors="backslashreplace").decode()
