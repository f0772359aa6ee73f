"""The results store: one SQLite file, to which any number of runs may add at once."""

import base64
import json
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from arena.game.game import Game
from arena.game.registry import origin_of
from arena.game.serialization import stored_game, with_its_version
from arena.tournament.scheduling.pairings import Entrant, Pairing, Setting, Unfit
from arena.tournament.standings.series import ByPair, Ending, Excuses, Row, row_of
from arena.tournament.store.current_matches import current_matches, forfeit_causes
from arena.tournament.store.store_file import (
    ANONYMOUS_EXCUSES,
    ENDING,
    EXCUSES,
    FIGURES,
    KEPT_ROUNDS,
    RISK,
    StoreFile,
)


class StoredMatch(NamedTuple):
    result: dict[str, Any]  # as `arena match --json` prints it
    conditions: dict[str, Any]  # as `Pairing.conditions` gives them
    versions: tuple[str, str]  # the learner's and the adversary's
    packed_rounds: bytes | None  # as `KeptRounds` packs them, if they were kept


class Store:
    """An open results store. With None for its `path`, it is deleted when it is closed."""

    def __init__(self, path: Path | None, writing: bool = True) -> None:
        self._file = StoreFile(path, writing)
        self._ids: dict[object, int] = {}

    def close(self) -> None:
        self._file.close()

    def enter(self, *entrants: Entrant) -> None:
        """Record these players, and make theirs the versions that the leaderboard shows."""
        with self._file.transaction("IMMEDIATE"):
            self._file.add_newer_parts()
            for entrant in entrants:
                entry = json.dumps(entrant.as_json)
                self._ids[entrant.role, entrant.name] = self._enter(
                    entrant.role, entrant.name, entrant.version, entry
                )

    def enter_games(self, games: Iterable[Game]) -> None:
        """Record the version and source of each rule that is not built in. It is never run."""
        for name in dict.fromkeys(game.name for game in games):
            if origin := origin_of(name):
                with self._file.transaction("IMMEDIATE"):
                    self._enter("game", name, origin["version"], json.dumps(origin))

    def enter_unfit(self, unfit: Sequence[Unfit]) -> None:
        """Record why these players cannot play. That hides the scores of their older versions."""
        if not unfit:
            return
        self.enter(*{(e.role, e.name): e for e, _, _ in unfit}.values())
        with self._file.transaction("IMMEDIATE"):
            self._file.execute(EXCUSES)
            self._file.execute(ANONYMOUS_EXCUSES)
            for entrant, setting, cause in unfit:
                whose = self._setting_id(setting), self._ids[entrant.role, entrant.name]
                words = _storable(cause.words), cause.anonymous
                self._file.execute("REPLACE INTO excuses VALUES (?, ?, ?)", (*whose, words[0]))
                self._file.execute("REPLACE INTO anonymous_excuses VALUES (?, ?)", words)

    def _setting_id(self, setting: Setting) -> Any:
        game = json.dumps(with_its_version(setting.game))
        place = game, _storable(setting.world_name), setting.world_version
        self._file.execute("INSERT OR IGNORE INTO settings VALUES (NULL, ?, ?, ?)", place)
        query = "SELECT id FROM settings WHERE game = ? AND world_name = ? AND world_version = ?"
        return self._file.one(query, *place)

    def _enter(self, role: str, name: str, version: str, entry: str) -> Any:
        identity = role, _storable(name), version
        self._file.execute(
            "INSERT INTO players VALUES (NULL, ?, ?, ?, ?, ?) ON CONFLICT"
            " (role, name, version) DO UPDATE SET last_entered = excluded.last_entered",
            (*identity, entry, time.time()),
        )
        query = "SELECT id FROM players WHERE role = ? AND name = ? AND version = ?"
        return self._file.one(query, *identity)

    def add(self, pairing: Pairing, report: dict[str, Any]) -> None:
        """Commit one match, in place of any earlier one with the same key."""
        row = row_of(pairing, report)
        players = self._ids["learner", row.learner], self._ids["adversary", row.adversary]
        texts = json.dumps(pairing.conditions()), json.dumps(report["result"])
        with self._file.transaction("IMMEDIATE"):
            where = self._setting_id(pairing.setting)
            old = self._file.one("SELECT max(id) FROM details WHERE key = ?", pairing.key)
            for table in ("details", "matches"):
                self._file.execute(f"DELETE FROM {table} WHERE id = ?", (old,))
            added = self._file.execute(
                f"INSERT INTO matches (setting, learner, adversary, {ENDING}, {FIGURES}, blunders)"
                f" VALUES (?{', ?' * 13})",
                (
                    where,
                    *players,
                    *row.ending[:-1],
                    row.seed,
                    row.rounds,
                    row.mistakes,
                    row.seconds,
                    row.blunders,
                ),
            )
            self._file.execute(
                "INSERT INTO details VALUES (?, ?, ?, ?, ?)",
                (added.lastrowid, pairing.key, *texts, time.time()),
            )
            if "kept_rounds" in report:
                self._file.execute(KEPT_ROUNDS)
                self._file.execute(
                    "INSERT OR REPLACE INTO kept_rounds VALUES (?, ?)",
                    (pairing.key, base64.b64decode(report["kept_rounds"])),
                )

    def find(self, pairing: Pairing) -> Row | None:
        with self._file.errors():
            found = self._file.execute(
                f"SELECT {ENDING}, {RISK}, {FIGURES}, id, {self._file.blunders_column()}"
                " FROM details JOIN matches USING (id) WHERE key = ?",
                (pairing.key,),
            ).fetchall()
            if not found:
                return None
            ending = Ending(*found[0][: len(Ending._fields)])
            seed, rounds, mistakes, seconds, number, blunders = found[0][len(Ending._fields) :]
            (cause,) = forfeit_causes(self._file, ending, [number])
        names = pairing.learner.name, pairing.adversary.name
        return Row(*names, ending, seed, rounds, mistakes, seconds, cause, blunders)

    def result_text(self, pairing: Pairing) -> str | None:
        """Return the stored match as `arena match --json` prints it."""
        with self._file.errors():
            text: str | None = self._file.one(
                "SELECT max(result) FROM details WHERE key = ?", pairing.key
            )
        return text

    def in_full(self, setting: Setting, row: Row) -> StoredMatch | None:
        """Return all that is stored of one of the rows that `matches` gave.

        It is None if another run has replaced that match since.
        """
        wanted = with_its_version(setting.game)
        figures = row.ending.round_limit, row.ending.verdict, row.seed, row.rounds, row.mistakes
        with self._file.transaction("DEFERRED"):
            # Older versions of the players may have the same figures, so the latest come first.
            candidates = self._file.execute(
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
                if self._file.has_table("kept_rounds"):
                    packed = self._file.one(
                        "SELECT max(packed) FROM kept_rounds WHERE key = ?", key
                    )
                return StoredMatch(
                    json.loads(result), json.loads(conditions), tuple(versions), packed
                )
        return None

    def names(self, role: str) -> list[str]:
        if self._file.is_empty:
            return []
        with self._file.errors():
            found = self._file.execute("SELECT DISTINCT name FROM players WHERE role = ?", (role,))
            return sorted(name for (name,) in found)

    def matches(self, wanted: Callable[[Game], bool]) -> dict[Setting, tuple[ByPair, Excuses]]:
        """Return the stored matches for each setting whose game is `wanted`.

        It keeps only each player's latest version, and the newest run of each match.
        """
        return current_matches(self._file, wanted)


def _storable(name: str) -> str:
    """Escape what SQLite cannot store as text. A file's name need not be valid Unicode."""
    return name.encode(errors="backslashreplace").decode()
