"""Standings from all that a store holds."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from arena.game.bulk import without_collection
from arena.game.errors import InputError, unknown_name
from arena.game.rules import rule_named
from arena.tournament.standings import Board, boards_of
from arena.tournament.store import Store


@dataclass(frozen=True, slots=True)
class Filter:
    """An empty list lets everything through."""

    games: Sequence[str] = ()
    learners: Sequence[str] = ()
    adversaries: Sequence[str] = ()
    buyers: Sequence[int] = ()
    items: Sequence[int] = ()


@without_collection()
def read_boards(path: Path, only: Filter) -> list[Board]:
    games = [rule_named(name).name for name in only.games]
    with closing(Store(path, writing=False)) as store:
        stored = store.everything()
    for column, (noun, names) in enumerate(
        (("learner", only.learners), ("adversary", only.adversaries))
    ):
        if not names:
            continue
        known = sorted({pair[column] for played in stored.values() for pair in played})
        for name in names:
            if name not in known:
                raise unknown_name(f"{noun} in the store:", name, known)
        stored = {
            s: {pair: played[pair] for pair in played if pair[column] in names}
            for s, played in stored.items()
        }
    # Two versions of one world file are two settings, and must look it.
    namesakes = Counter((setting.game, setting.world_name) for setting in stored)
    chosen = {
        replace(s, world_name=f"{s.world_name} ({s.world_version[:6]})")
        if namesakes[s.game, s.world_name] > 1
        else s: played
        for s, played in stored.items()
        if s.game.name in (games or [s.game.name])
        and s.game.buyers in (only.buyers or [s.game.buyers])
        and (not only.items or s.game.items in only.items)
    }
    if not (boards := boards_of(chosen)):
        raise InputError(f"{path} has no results" + (" that pass these filters" if stored else ""))
    return boards
