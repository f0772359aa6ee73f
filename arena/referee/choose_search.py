"""Picks the search that decides a game."""

from __future__ import annotations

from arena.game.game import Game, rule_of
from arena.game.rule import PEELING
from arena.referee.peeling import Peeling
from arena.referee.search import WorldSearch


def new_search(game: Game) -> WorldSearch:
    """Return an exact search for a world of this game, with no round in it yet."""
    if game.lacks(PEELING):
        from arena.referee.listing import Listing  # loads NumPy

        return Listing(game)
    if rule_of(game).winners_only and game.items is not None:
        from arena.referee.sat import SatSearch  # loads the SAT solver

        return SatSearch(game)
    return Peeling(game)
