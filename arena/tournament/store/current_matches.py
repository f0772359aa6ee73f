"""Reads from a store the matches that standings count."""

from __future__ import annotations

import json
from collections.abc import Callable
from math import isfinite

from arena.game.game import Game, rule_of
from arena.game.serialization import stored_game
from arena.plugins.plugin import Role
from arena.support.faults import Cause
from arena.tournament.scheduling.pairings import Entrant, Setting
from arena.tournament.standings.series import (
    NO_CAUSE,
    Batch,
    ByPair,
    Ending,
    Excuses,
    Series,
    early_excuse,
    forfeit_cause,
)
from arena.tournament.store.store_file import ENDING, FIGURES, RISK, StoreFile


def current_matches(
    file: StoreFile, wanted: Callable[[Game], bool]
) -> dict[Setting, tuple[ByPair, Excuses]]:
    """Return the newest run of each match between the players' latest versions, by setting."""
    if file.is_empty:
        return {}
    with file.transaction("DEFERRED"):
        settings = {
            number: Setting(stored_game(json.loads(game)), *world)
            for number, game, *world in file.execute("SELECT * FROM settings")
        }
        players = file.execute(
            "SELECT id, role, name, version FROM players ORDER BY last_entered, id"
        ).fetchall()
        latest = {name: version for _, role, name, version in players if role == "game"}
        versions = CurrentVersions(players, _excuses(file))
        return {
            setting: _current(file, number, versions)
            for number, setting in settings.items()
            if wanted(setting.game)
            and latest.get(setting.game.name, "") == rule_of(setting.game).version
        }


def _excuses(file: StoreFile) -> list[tuple[int, int, Cause]]:
    """Return each excuse with the ids of its setting and its player, in the order of entry."""
    anonymous = dict(file.rows_of("anonymous_excuses"))
    return [
        (setting, player, Cause(reason, anonymous.get(reason) or early_excuse(reason)))
        for setting, player, reason in file.rows_of("excuses")
    ]


def _current(file: StoreFile, setting: int, versions: CurrentVersions) -> tuple[ByPair, Excuses]:
    endings: dict[tuple[int, int], list[Ending]] = {}
    for learner, adversary, *ending in file.execute(
        f"SELECT DISTINCT learner, adversary, {ENDING} FROM matches WHERE setting = ?",
        (setting,),
    ):
        endings.setdefault((learner, adversary), []).append(Ending(*ending))
    if not endings:
        # A broken file has an excuse in every game, but only a game with matches gets a table.
        return {}, {}
    names, excuses = versions.in_setting(setting, {player for pair in endings for player in pair})
    played = {
        (names[learner], names[adversary]): _series(file, (setting, learner, adversary), found)
        for (learner, adversary), found in endings.items()
        if learner in names and adversary in names
    }
    return played, excuses


def _series(file: StoreFile, pair: tuple[int, int, int], endings: list[Ending]) -> Series:
    ids, series = {}, {}
    for ending in endings:
        rows = file.execute(
            f"SELECT id, {FIGURES}, {file.blunders_column()} FROM matches"
            f" WHERE (setting, learner, adversary, {ENDING}) IS (?{', ?' * 8})",
            (*pair, *ending[:-1]),
        )
        numbers, *columns, blunders = map(list, zip(*rows, strict=True))
        if ending.bound is not None:
            risk = file.one(f"SELECT total({RISK}) FROM details WHERE id = ?", max(numbers))
            ending = ending._replace(risk=risk)
        ids[ending] = numbers
        series[ending] = Batch._make([*columns, forfeit_causes(file, ending, numbers), blunders])
        _check_numbers(ending, series[ending])
    return _played_last(series, ids)


def forfeit_causes(file: StoreFile, ending: Ending, ids: list[int]) -> list[Cause]:
    """Return the cause of each of these matches if they are forfeits, and else empty ones."""
    if not ending.is_forfeit:
        return [NO_CAUSE] * len(ids)
    query = "SELECT max(result) FROM details WHERE id = ?"
    results = (file.one(query, number) for number in ids)
    return [forfeit_cause(json.loads(text) if text else {"message": "unknown"}) for text in results]


def _check_numbers(ending: Ending, batch: Batch) -> None:
    """Raise if a figure has the wrong type, which SQLite allows in any column.

    Summing is the quickest check: the sum of a column is an int only if all its values are.
    """
    promises = [int(promise) for promise in (ending.bound, ending.forces) if promise is not None]
    blunders = filter(None, batch.blunders)
    totals = map(sum, (promises, batch.seeds, batch.rounds, batch.mistakes, blunders))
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


class CurrentVersions:
    """Picks each player's latest version from the rows of the tables `players` and `excuses`.

    Both lists must be in the order in which their rows were entered.
    """

    def __init__(
        self, players: list[tuple[int, Role, str, str]], excuses: list[tuple[int, int, Cause]]
    ) -> None:
        self._players = players
        self._excuses: dict[int, dict[int, Cause]] = {}
        for setting, player, reason in excuses:
            self._excuses.setdefault(setting, {})[player] = reason
        reasons = {player: reason for _, player, reason in excuses}
        latest = {(role, name): (number, version) for number, role, name, version in players}
        self._broken = {
            who: reasons.get(number, Cause("it is broken", "it could not be loaded"))
            for who, (number, version) in latest.items()
            if version == Entrant.BROKEN
        }

    def in_setting(self, setting: int, played: set[int]) -> tuple[dict[int, str], Excuses]:
        """Return the players whose matches count in a setting, and why the others have none.

        `played` holds the ids of the versions with matches there. The first dict maps ids to names.
        """
        excused = self._excuses.get(setting, {})
        newest = {
            (role, name): (number, version)
            for number, role, name, version in self._players
            if number in played or number in excused
        }
        names, excuses = {}, {}
        for who, (number, version) in newest.items():
            if who in self._broken:  # a broken latest version hides its scores in every setting
                excuses[who] = self._broken[who]
            elif number in played:
                names[number] = who[1]
            elif version != Entrant.BROKEN:  # if it was broken here, it has been mended since
                excuses[who] = excused[number]
        return names, excuses
