"""Adversarial games in which a learner predicts who gets what, and a referee checks every answer.

The public API is what `__all__` names here and in `arena.beliefs`, `arena.envs` and
`arena.testing`.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from arena.moved import MovedModules

if TYPE_CHECKING:
    from arena.api.explanation import Explanation, explain
    from arena.api.players import make_adversary, make_learner
    from arena.api.probe import find_conflicts, probe
    from arena.api.tournament import Tournament, run_tournament
    from arena.game.game import Game
    from arena.game.mechanism import Mechanism
    from arena.game.registry import ANY_GAME, GAMES
    from arena.game.rule import Rule
    from arena.game.values import Outcome, Query, World
    from arena.match.episode import Episode, Step
    from arena.match.open_match import OpenMatch, open_match
    from arena.match.play import play
    from arena.match.result import Result
    from arena.plugins.base import Adversary, Learner, Match, MatchOver, Rehearsal, RehearsalOver
    from arena.referee.errors import Undecided
    from arena.referee.lies import Inconsistent
    from arena.referee.referee import Referee
    from arena.support.errors import InputError, InputWarning

sys.meta_path.append(MovedModules())

__version__ = "0.1.0"

__all__ = [
    "ANY_GAME",
    "GAMES",
    "Adversary",
    "Episode",
    "Explanation",
    "Game",
    "Inconsistent",
    "InputError",
    "InputWarning",
    "Learner",
    "Match",
    "MatchOver",
    "Mechanism",
    "OpenMatch",
    "Outcome",
    "Query",
    "Referee",
    "Rehearsal",
    "RehearsalOver",
    "Result",
    "Rule",
    "Step",
    "Tournament",
    "Undecided",
    "World",
    "__version__",
    "explain",
    "find_conflicts",
    "make_adversary",
    "make_learner",
    "open_match",
    "play",
    "probe",
    "run_tournament",
]

# Each is loaded on first use: the command, and every plugin's process, import this package first.
_HOMES = {
    "game.game": ("Game",),
    "game.mechanism": ("Mechanism",),
    "game.registry": ("ANY_GAME", "GAMES"),
    "game.rule": ("Rule",),
    "game.values": ("Outcome", "Query", "World"),
    "api.explanation": ("Explanation", "explain"),
    "api.players": ("make_adversary", "make_learner"),
    "match.episode": ("Episode", "Step"),
    "match.open_match": ("OpenMatch", "open_match"),
    "match.play": ("play",),
    "match.result": ("Result",),
    "api.probe": ("find_conflicts", "probe"),
    "api.tournament": ("Tournament", "run_tournament"),
    "plugins.base": ("Adversary", "Learner", "Match", "MatchOver", "Rehearsal", "RehearsalOver"),
    "referee.errors": ("Undecided",),
    "referee.lies": ("Inconsistent",),
    "referee.referee": ("Referee",),
    "support.errors": ("InputError", "InputWarning"),
}

if not TYPE_CHECKING:

    def __getattr__(name):
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = value = getattr(import_module(f"arena.{home}"), name)
                return value
        raise AttributeError(f"module 'arena' has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__})
