"""Standings from all that a store holds, and each player's forfeits and worst match there."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from arena.game.game import Game
from arena.game.registry import GameNames, RuleName, find_game
from arena.match.result import COMPLETED
from arena.plugins.plugin import ROLES, Role
from arena.support.errors import InputError, unknown_name
from arena.support.gc_pause import without_collection
from arena.tournament.scheduling.pairings import Setting
from arena.tournament.standings.proved_bounds import Promises, installed_promises
from arena.tournament.standings.ranking import Board, Standing, boards_of
from arena.tournament.standings.series import ByPair, Excuses, Row
from arena.tournament.store.database import Store
from arena.usercode.code import without_options


@dataclass(frozen=True, slots=True)
class Filter:
    """The games, players and sizes to show. An empty list lets everything through."""

    games: Sequence[str] = ()
    learners: Sequence[str] = ()
    adversaries: Sequence[str] = ()
    buyers: Sequence[int] = ()
    items: Sequence[int] = ()

    def passes_game(self, game: Game) -> bool:
        return (
            _passes(game.name, self.games)
            and _passes(game.buyers, self.buyers)
            and _passes(game.items, self.items)
        )

    def passes_pair(self, learner: str, adversary: str) -> bool:
        return _passes(learner, self.learners) and _passes(adversary, self.adversaries)

    def passes_player(self, role: str, name: str) -> bool:
        return _passes(name, self.learners if role == "learner" else self.adversaries)


def _passes(value: object, wanted: Sequence[object]) -> bool:
    return not wanted or value in wanted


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
def read_results(path: Path, only: Filter) -> Results:
    with closing(Store(path, writing=False)) as store:
        stored_games = store.names("game")
        own = {*stored_games, *map(without_options, stored_games)}
        games = GameNames(name if name in own else find_game(name) for name in only.games)
        only = replace(only, games=games)
        known = {role: store.names(role) for role in ROLES}
        for role, names in zip(ROLES, (only.learners, only.adversaries), strict=True):
            for name in names:
                if name not in known[role]:
                    raise unknown_name(f"{role} in the store:", name, known[role])
        stored = store.matches(only.passes_game)
    # Two versions of one world file are two settings, so their titles must differ too.
    namesakes = Counter((setting.game, setting.world_name) for setting in stored)
    chosen, excuses, stored_settings = {}, {}, {}
    for original, (played, excused) in stored.items():
        setting = original
        if namesakes[setting.game, setting.world_name] > 1:
            name = f"{setting.world_name} ({setting.world_version[:6]})"
            setting = replace(setting, world_name=name)
        stored_settings[setting] = original
        chosen[setting] = {pair: played[pair] for pair in played if only.passes_pair(*pair)}
        kept = {who: reason for who, reason in excused.items() if only.passes_player(*who)}
        if kept:
            excuses[setting] = kept
    if not (excuses or any(chosen.values())):
        raise InputError(
            f"{path} has no results" + (" that pass these filters" if known["learner"] else "")
        )
    rules: list[str] = [name for name in games if isinstance(name, RuleName)]
    return Results(path, chosen, excuses, installed_promises(chosen), rules, stored_settings)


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
        rows = [
            Row(*pair, ending, *figures)
            for ending, batch in played[pair].items()
            for figures in zip(*batch, strict=True)
        ]
        for row in sorted(rows, key=lambda row: row.seed):
            yield Found(setting, row)
