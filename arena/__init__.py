"""Adversarial games in which a learner predicts who gets what, and a referee checks every answer.

The public API is what `__all__` names here, in `arena.beliefs` and in `arena.testing`.
"""

from arena.game.errors import InputError, InputWarning
from arena.game.game import Game
from arena.game.rules import GAMES
from arena.game.values import Outcome, Query, World
from arena.match.play import play
from arena.match.result import Result
from arena.plugins.base import Adversary, Learner, Match
from arena.referee.errors import Undecided
from arena.referee.referee import Inconsistent, Referee

__version__ = "0.1.0"

__all__ = [
    "GAMES",
    "Adversary",
    "Game",
    "Inconsistent",
    "InputError",
    "InputWarning",
    "Learner",
    "Match",
    "Outcome",
    "Query",
    "Referee",
    "Result",
    "Undecided",
    "World",
    "__version__",
    "play",
]
