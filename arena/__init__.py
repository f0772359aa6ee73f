"""Adversarial games in which a learner predicts who gets what, and a referee checks every answer.

The public API is what `__all__` names here, in `arena.beliefs` and in `arena.testing`.
"""

from typing import TYPE_CHECKING

from arena.game.game import Game
from arena.game.rules import GAMES
from arena.game.values import Outcome, Query, World
from arena.match.play import play
from arena.match.result import Result
from arena.plugins.base import Adversary, Learner, Match, Rehearsal, RehearsalOver
from arena.referee.errors import Undecided
from arena.referee.lies import Inconsistent
from arena.referee.referee import Referee
from arena.support.errors import InputError, InputWarning

if TYPE_CHECKING:
    from arena.logs.explanation import Explanation, explain

__version__ = "0.1.0"

__all__ = [
    "GAMES",
    "Adversary",
    "Explanation",
    "Game",
    "Inconsistent",
    "InputError",
    "InputWarning",
    "Learner",
    "Match",
    "Outcome",
    "Query",
    "Referee",
    "Rehearsal",
    "RehearsalOver",
    "Result",
    "Undecided",
    "World",
    "__version__",
    "explain",
    "play",
]

if not TYPE_CHECKING:

    def __getattr__(name):
        # Loaded on first use, as every plugin's process imports this package.
        if name in ("Explanation", "explain"):
            from arena.logs import explanation

            return getattr(explanation, name)
        raise AttributeError(f"module 'arena' has no attribute {name!r}")
