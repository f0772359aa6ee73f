"""The bounds that the installed plugins prove for a setting, even if they have not played in it."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple, TypeAlias

from arena.game.game import rule_of
from arena.game.user_rule import Absent
from arena.plugins.discovery import find_plugin
from arena.plugins.plugin import ROLES, Plugin, Role
from arena.plugins.specs import LISTING_LIMITS, installed
from arena.support.errors import InputError
from arena.support.faults import Fault
from arena.tournament.scheduling.pairings import Setting


class Promise(NamedTuple):
    """A learner's bound, or what an adversary forces."""

    role: Role
    name: str
    mistakes: int
    risk: float = 0.0


Promises: TypeAlias = dict[Setting, list[Promise]]


def installed_promises(settings: Iterable[Setting]) -> Promises:
    """Ask every installed plugin. One that is broken, or fails to answer, promises nothing."""
    found: Promises = {setting: [] for setting in settings}
    for role in ROLES:
        for name in sorted(installed(role)):
            with suppress(InputError, Fault), find_plugin(role, name, LISTING_LIMITS) as plugin:
                for setting, promises in found.items():
                    promises += _promised(plugin, setting)
    return found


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
