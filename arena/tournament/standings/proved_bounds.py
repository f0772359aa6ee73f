"""The bounds that the installed plugins prove for a setting, even if they have not played in it."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from arena.beliefs.sizes import log2_worlds
from arena.game import GAMES, Absent, Game, rule_of
from arena.plugins import ROLES, Plugin, Role, find_plugin, installed
from arena.plugins.discovery import built_in_plugins
from arena.plugins.specs import LISTING_LIMITS
from arena.support import Fault, InputError
from arena.tournament.scheduling.pairings import Setting

_MOST_BUYERS_ASKED = 33  # Beyond this, floors come only from the sizes that are shown.


class Promise(NamedTuple):
    """A learner's bound, or what an adversary forces."""

    role: Role
    name: str
    mistakes: int
    risk: float = 0.0
    buyers: int | None = None  # if it was proved for fewer buyers, so many


Promises: TypeAlias = dict[Setting, list[Promise]]


def installed_promises(settings: Iterable[Setting]) -> Promises:
    """Ask every installed plugin. One that is broken, or fails to answer, promises nothing."""
    found: Promises = {setting: [] for setting in settings}
    for role in ROLES:
        for name in sorted(installed(role)):
            with suppress(InputError, Fault), find_plugin(role, name, LISTING_LIMITS) as plugin:
                for setting, promises in found.items():
                    promises += _promised(plugin, setting)
    adversaries = built_in_plugins("adversary")
    sizes = {*range(1, _MOST_BUYERS_ASKED), *(setting.game.buyers for setting in found)}
    for setting, promises in found.items():
        # In a user's game, more buyers may change what the same few of them are shown.
        if setting.game.name in GAMES and not setting.world_name:
            _add_inherited_floors(promises, setting, sizes, adversaries)
    return found


def _add_inherited_floors(
    promises: list[Promise], setting: Setting, sizes: set[int], adversaries: list[Plugin]
) -> None:
    """Add each higher floor that is proved for fewer buyers. An adversary can ignore the rest."""
    own = {adversary.name for adversary in adversaries}
    proved = (p.mistakes for p in promises if p.role == "adversary" and p.name in own)
    floor = max(proved, default=0)
    for buyers in sorted((size for size in sizes if size < setting.game.buyers), reverse=True):
        smaller = replace(setting, game=replace(setting.game, buyers=buyers))
        if (counting_bound(smaller.game) or math.inf) <= floor:
            return
        for promise in (each for plugin in adversaries for each in _promised(plugin, smaller)):
            if promise.mistakes > floor:
                floor = promise.mistakes
                promises.append(promise._replace(buyers=buyers))


def counting_bound(game: Game) -> int | None:
    """Return log₂ of the number of worlds, rounded up, or None if they cannot be counted.

    A learner that follows the majority of the worlds that are left halves them with each mistake.
    So this bounds the game's value, even where no learner can afford to take that vote.
    """
    if isinstance(rule_of(game), Absent):
        return None
    try:
        bits = log2_worlds(game)
    except InputError:  # A user's rule may refuse this size, or fail at it.
        return None
    # Past 2⁴⁰ or so, rounding could make the float too low by a whole unit.
    return math.ceil(bits) if bits < 2**40 else None


def _promised(plugin: Plugin, setting: Setting) -> list[Promise]:
    # An adversary that makes up its own world proves nothing of the one in a file.
    elsewhere = setting.world_name and plugin.role == "adversary" and not plugin.takes_world
    if (
        elsewhere
        or isinstance(rule_of(setting.game), Absent)
        or setting.game.name not in plugin.games
    ):
        return []
    terms = plugin.terms(setting.game)
    if terms.promise is None:
        return []
    return [Promise(plugin.role, plugin.name, terms.promise, terms.risk)]
