"""A world from a file, and how flags turn it into a world of one game."""

from __future__ import annotations

from dataclasses import dataclass, field

from arena.game.game import Game
from arena.game.moves import check_world
from arena.game.names import NUMBERS, Names
from arena.game.request import Request
from arena.game.rules import RULES, rule_named
from arena.game.values import Preference, World
from arena.support.errors import InputError


@dataclass(frozen=True, slots=True)
class Scenario:
    """What a match is played on: a game, and perhaps a hidden world with its names."""

    game: Game
    world: World | None = None
    names: Names = NUMBERS


@dataclass(frozen=True, slots=True)
class WorldFile:
    """A world as a file gives it."""

    world: World
    games: tuple[str, ...]  # those that it can be played as without --game, the file's own first
    items: int  # how many its preferences are drawn from
    names: Names = NUMBERS
    stated: Request = field(default_factory=Request)  # what the file says of its own game

    def scenario(self, name: str, flags: Request) -> Scenario:
        """This world in the game `name`. Fewer buyers or items than it has means the first ones."""
        rule, stated = rule_named(name), self.stated
        if stated.name and rule.priced != RULES[stated.name].priced and not rule.fixed_items:
            raise InputError(f"a world of {stated.name} cannot be played as {name}")
        buyers = _at_most(flags.buyers, len(self.world.order), "buyers")
        preferences = self.world.preferences[:buyers]
        items: int | None
        if rule.fixed_items and stated.name:
            items, preferences = flags.items, ((0,),) * buyers
        elif rule.winners_only:
            items = stated.items if flags.items is None else flags.items
        elif rule.priced and not stated.name:
            items = len(preferences[0]) if flags.items is None else flags.items
        elif flags.items is not None and not stated.name:
            items = flags.items  # a bare world does not say how many items went unwanted
        else:
            items = _at_most(flags.items, self.items, "items")
            preferences = tuple(_cut(wish, items, rule.priced) for wish in preferences)
        copies = flags.copies
        if copies is None:
            copies = stated.copies or 1
            copies = copies[: rule.fixed_items or items] if isinstance(copies, tuple) else copies
        max_value = flags.max_value
        if max_value is None and rule.priced:
            max_value = stated.max_value
            if max_value is None:
                max_value = max(max(wish, default=0) for wish in preferences)
        short = any(len(wish) < (items or 0) for wish in preferences)
        opt_out = flags.opt_out or (rule.has_opt_out and (stated.opt_out or short))
        game = Game(name, buyers, items, copies, max_value, opt_out)
        world = World((buyer for buyer in self.world.order if buyer < buyers), preferences)
        check_world(game, world)
        shown = () if rule.fixed_items and name != stated.name else self.names.items[:items]
        names = Names(self.names.buyers[:buyers], shown if len(shown) >= (items or 0) else ())
        return Scenario(game, world, names)


def _at_most(wanted: int | None, available: int, noun: str) -> int:
    if wanted is not None and wanted > available:
        raise InputError(f"the world has only {available:,} {noun}, not {wanted:,}")
    return available if wanted is None else wanted


def _cut(preference: Preference, items: int, priced: bool) -> Preference:
    return preference[:items] if priced else tuple(item for item in preference if item < items)
