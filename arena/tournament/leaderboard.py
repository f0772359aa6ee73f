"""Reads a store's current matches for standings, with each player's forfeits and worst match."""

import json
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from math import isfinite
from pathlib import Path
from typing import NamedTuple

from arena.game import Game, GameNames, RuleName, find_game, rule_of, stored_game
from arena.match.result import COMPLETED
from arena.plugins import ROLES, Role
from arena.support import Cause, InputError, unknown_name, without_collection
from arena.tournament.scheduling.pairings import Entrant, Setting
from arena.tournament.standings.proved_bounds import Promises, installed_promises
from arena.tournament.standings.ranking import Board, Standing, boards_of
from arena.tournament.standings.series import (
    Batch,
    ByPair,
    Ending,
    Excuses,
    Row,
    Series,
    early_excuse,
)
from arena.tournament.store.database import ENDING, FIGURES, RISK, Store
from arena.usercode.code import without_options


class _CurrentVersions:
    """Picks each player's latest version from the tables `players` and `excuses`.

    Attributes:
        of_games: The latest version of each game that is not built in.
    """

    def __init__(self, store: Store) -> None:
        query = "SELECT id, role, name, version FROM players ORDER BY last_entered, id"
        self._players = players = store.execute(query).fetchall()
        self.of_games = {name: version for _, role, name, version in players if role == "game"}
        anonymous, reasons = dict(store.rows_of("anonymous_excuses")), {}
        self._excuses: dict[int, dict[int, Cause]] = {}
        for setting, player, words in store.rows_of("excuses"):
            reasons[player] = Cause(words, anonymous.get(words) or early_excuse(words))
            self._excuses.setdefault(setting, {})[player] = reasons[player]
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


def _current_matches(
    store: Store, wanted: Callable[[Game], bool]
) -> dict[Setting, tuple[ByPair, Excuses]]:
    """Return the newest run of each match between the players' latest versions, by setting."""
    if store.is_empty:
        return {}
    with store.transaction("DEFERRED"):
        rows = store.execute("SELECT * FROM settings")
        settings = {n: Setting(stored_game(json.loads(game)), *world) for n, game, *world in rows}
        versions = _CurrentVersions(store)
        return {
            setting: _current(store, number, versions)
            for number, setting in settings.items()
            if wanted(setting.game)
            and versions.of_games.get(setting.game.name, "") == rule_of(setting.game).version
        }


def _current(store: Store, setting: int, versions: _CurrentVersions) -> tuple[ByPair, Excuses]:
    endings: dict[tuple[int, int], list[Ending]] = {}
    for learner, adversary, *ending in store.execute(
        f"SELECT DISTINCT learner, adversary, {ENDING} FROM matches WHERE setting = ?",
        (setting,),
    ):
        endings.setdefault((learner, adversary), []).append(Ending(*ending))
    if not endings:
        # A broken file has an excuse in every game, but only a game with matches gets a table.
        return {}, {}
    names, excuses = versions.in_setting(setting, {player for pair in endings for player in pair})
    played = {
        (names[learner], names[adversary]): _series(store, (setting, learner, adversary), found)
        for (learner, adversary), found in endings.items()
        if learner in names and adversary in names
    }
    return played, excuses


def _series(store: Store, pair: tuple[int, int, int], endings: list[Ending]) -> Series:
    ids, series = {}, {}
    for ending in endings:
        rows = store.execute(
            f"SELECT id, {FIGURES}, {store.blunders_column()} FROM matches"
            f" WHERE (setting, learner, adversary, {ENDING}) IS (?{', ?' * 8})",
            (*pair, *ending[:-1]),
        )
        numbers, *columns, blunders = map(list, zip(*rows, strict=True))
        if ending.bound is not None:
            risk = store.one(f"SELECT total({RISK}) FROM details WHERE id = ?", max(numbers))
            ending = ending._replace(risk=risk)
        ids[ending], causes = numbers, store.forfeit_causes(ending, numbers)
        series[ending] = Batch._make([*columns, causes, blunders])
        _check_numbers(ending, series[ending])
    return _played_last(series, ids)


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
    kept = {ending: [number in last for number in ids[ending]] for ending in series}
    return {
        ending: batch.only(kept[ending]) for ending, batch in series.items() if any(kept[ending])
    }


@dataclass(frozen=True)
class Results:
    """The stored matches that pass a filter, under the names by which they are shown."""

    path: Path
    played: dict[Setting, ByPair]
    excuses: dict[Setting, Excuses]
    promises: Promises  # of the installed plugins
    rules: list[str]  # the games of the user's own that the filter has loaded
    # What the store calls each setting, and each player who is shown under another name.
    stored_settings: dict[Setting, Setting]
    stored_names: dict[tuple[Role, str], str] = field(default_factory=dict)
    is_anonymous: bool = False

    @without_collection()
    def boards(self) -> list[Board]:
        return boards_of(self.played, self.promises, self.excuses)

    def as_stored(self, setting: Setting, row: Row) -> tuple[Setting, Row]:
        """Return a match under the names by which the store knows it."""
        return self.stored_settings[setting], row._replace(
            learner=self.stored_names.get(("learner", row.learner), row.learner),
            adversary=self.stored_names.get(("adversary", row.adversary), row.adversary),
        )


@without_collection()
def read_results(
    path: Path,
    games: Sequence[str],
    learners: Sequence[str],
    adversaries: Sequence[str],
    buyers: Sequence[int],
    items: Sequence[int],
) -> Results:
    """Read the matches of these games, players and sizes. An empty list lets everything through."""
    players = {"learner": learners, "adversary": adversaries}

    def is_wanted(game: Game) -> bool:
        return all(map(_passes, (game.name, game.buyers, game.items), (games, buyers, items)))

    with closing(Store(path, writing=False)) as store:
        stored_games = store.names("game")
        own = {*stored_games, *map(without_options, stored_games)}
        games = GameNames(name if name in own else find_game(name) for name in games)
        known = {role: store.names(role) for role in ROLES}
        for role in ROLES:
            for name in players[role]:
                if name not in known[role]:
                    raise unknown_name(f"{role} in the store:", name, known[role])
        stored = _current_matches(store, is_wanted)
    # Two versions of one world file are two settings, so their titles must differ too.
    namesakes = Counter((setting.game, setting.world_name) for setting in stored)
    chosen, excuses, stored_settings = {}, {}, {}
    for original, (played, excused) in stored.items():
        setting = original
        if namesakes[setting.game, setting.world_name] > 1:
            name = f"{setting.world_name} ({setting.world_version[:6]})"
            setting = replace(setting, world_name=name)
        stored_settings[setting] = original
        chosen[setting] = {
            (learner, adversary): series
            for (learner, adversary), series in played.items()
            if _passes(learner, learners) and _passes(adversary, adversaries)
        }
        kept = {who: why for who, why in excused.items() if _passes(who[1], players[who[0]])}
        if kept:
            excuses[setting] = kept
    if not (excuses or any(chosen.values())):
        which = " that pass these filters" if known["learner"] else ""
        raise InputError(f"{path} has no results{which}")
    rules: list[str] = [name for name in games if isinstance(name, RuleName)]
    return Results(path, chosen, excuses, installed_promises(chosen), rules, stored_settings)


def _passes(value: object, wanted: Sequence[object]) -> bool:
    return not wanted or value in wanted


class Entry(NamedTuple):
    """A player's row on one board."""

    board: Board
    standing: Standing


class Found(NamedTuple):
    setting: Setting
    row: Row


def opponent_in(row: Row, role: Role) -> str:
    return row.adversary if role == "learner" else row.learner


def forfeits(results: Results, entry: Entry) -> list[Found]:
    """Return the matches that the player forfeited on this board, by opponent and seed."""
    verdict = f"{entry.standing.role}-fault"
    return [found for found in _matches(results, entry) if found.row.ending.verdict == verdict]


def worst_match(results: Results, entries: Sequence[Entry]) -> Found | None:
    """Return one player's worst match on all its boards, or None if it completed none.

    A forfeit is worst, and the longest one is chosen, as it has the most to show. Otherwise it is
    the match behind the worst figure in the standings, and the shortest if there are several.
    """
    lost = [found for entry in entries for found in forfeits(results, entry)]
    if lost:
        return max(lost, key=lambda found: found.row.rounds)
    scored = [
        found
        for entry in entries
        for found in _matches(results, entry)
        if found.row.ending.verdict in COMPLETED
        and found.row.mistakes == entry.standing.worst
        and opponent_in(found.row, entry.standing.role) == entry.standing.against
    ]
    sign = -1 if entries[0].standing.role == "learner" else 1
    return min(scored, key=lambda each: (sign * each.row.mistakes, each.row.rounds), default=None)


def _matches(results: Results, entry: Entry) -> Iterator[Found]:
    setting, name = entry.board.setting, entry.standing.name
    side = 0 if entry.standing.role == "learner" else 1
    played = results.played[setting]
    for pair in sorted(pair for pair in played if pair[side] == name):
        batches = played[pair].items()
        rows = [Row(*pair, end, *row) for end, batch in batches for row in zip(*batch, strict=True)]
        for row in sorted(rows, key=lambda row: row.seed):
            yield Found(setting, row)
