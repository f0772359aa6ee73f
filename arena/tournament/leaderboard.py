"""Standings from all that a store holds."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from arena.game.game import Game
from arena.game.registry import GameNames, find_game
from arena.plugins.plugin import ROLES
from arena.support.errors import InputError, unknown_name
from arena.support.gc_pause import without_collection
from arena.tournament.standings.proved_bounds import installed_promises
from arena.tournament.standings.ranking import Board, boards_of
from arena.tournament.store.database import Store
from arena.usercode.naming import without_options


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


@without_collection()
def read_boards(path: Path, only: Filter) -> list[Board]:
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
    chosen, excuses = {}, {}
    for setting, (played, excused) in stored.items():
        if namesakes[setting.game, setting.world_name] > 1:
            name = f"{setting.world_name} ({setting.world_version[:6]})"
            setting = replace(setting, world_name=name)
        chosen[setting] = {pair: played[pair] for pair in played if only.passes_pair(*pair)}
        kept = {who: reason for who, reason in excused.items() if only.passes_player(*who)}
        if kept:
            excuses[setting] = kept
    if not (boards := boards_of(chosen, installed_promises(chosen), excuses)):
        raise InputError(
            f"{path} has no results" + (" that pass these filters" if known["learner"] else "")
        )
    return boards
