"""Picks the search that decides a game."""

from arena.game import PEELING, Game, rule_of
from arena.referee.interface import WorldSearch
from arena.referee.peeling import Peeling


def new_search(game: Game) -> WorldSearch:
    """Return an exact search for a world of this game, with no round in it yet."""
    if game.lacks(PEELING):
        from arena.referee.by_enumeration import Listing  # loads NumPy

        return Listing(game)
    if rule_of(game).winners_only and game.items is not None:
        from arena.referee.sat import SatSearch  # loads the SAT solver

        return SatSearch(game)
    return Peeling(game)
