"""An adversary that knows the learner's algorithm, as the paper's does, though not its coins."""

from contextlib import suppress
from math import inf

from arena import ANY_GAME, Adversary, Game, InputError, Match, RehearsalOver

from .._shared import Generator
from .plans import NothingWorse
from .stages import WorstCaseSearch

_MOST_BUYERS, _MOST_WANTS, _MOST_ITEMS = 1_000, 10_000, 200


class Hunt(Adversary):
    """Rehearses against the learner, then plays the worst match that it found."""

    games = ANY_GAME
    tags = ("worst-case",)

    def __init__(self, game: Game, rng: Generator, effort: float = 1) -> None:
        super().__init__(game, rng)
        if type(effort) not in (int, float) or not 0 < effort < inf:
            raise InputError(f"effort must be a number above 0, not {effort!r}")
        self._effort = effort

    def play(self, match: Match) -> None:
        search = WorstCaseSearch(match, self.game, self.rng, self._effort)
        # If there can be no more rehearsals, the learner meets the worst match found so far.
        with suppress(NothingWorse, RehearsalOver):
            search.run()
        search.perform()

    @classmethod
    def declines(cls, game: Game) -> str | None:
        if game.buyers > _MOST_BUYERS or game.item_count > _MOST_ITEMS:
            return f"needs at most {_MOST_BUYERS:,} buyers and {_MOST_ITEMS} items"
        if game.buyers * game.item_count > _MOST_WANTS:
            return f"needs buyers × items to be at most {_MOST_WANTS:,}"
        return None

    @classmethod
    def round_limit(cls, game: Game) -> int:
        # A learner that never learns would be asked for ever.
        prices = game.item_count * min(game.value_count, 128) if game.priced else 0
        return 500 + 4 * game.buyers * (game.buyers * max(4, game.item_count**2) + 8 * prices)
