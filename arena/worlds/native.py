"""Our own world files: one JSON object with a game's keys, an order and preferences."""

import json
from typing import Any

from arena.game.game import Game
from arena.game.limits import MAX_BUYERS
from arena.game.names import Names
from arena.game.registry import GAMES
from arena.game.serialization import recorded_game
from arena.game.spec import GameSpec
from arena.game.validation import check_world
from arena.game.values import World
from arena.support.errors import InputError, bounded
from arena.support.textfile import check_format
from arena.worlds.scenario import WorldFile

FORMAT, VERSION = "arena-world", 1


def world_text(game: Game, world: World, names: Names) -> str:
    """The contents of a world file, with a line for each key."""
    keys = {"format": FORMAT, "version": VERSION}
    keys |= game.to_json() | world.to_json() | names.to_json()
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in keys.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def read_world_json(keys: dict[str, Any], given: str | None = None) -> WorldFile:
    """Reads a world file, the output of `--json` that has a `world`, or that `world` alone."""
    if "format" in keys:
        check_format(keys, FORMAT, VERSION)
    for part in ("game", "world"):
        if isinstance(keys.get(part), dict):
            keys = keys | keys[part]
    for needed in ("order", "preferences"):
        if not isinstance(keys.get(needed), list):
            raise InputError(f"a world needs the list '{needed}'")
    buyers = bounded(len(keys["order"]), "the number of buyers", 1, MAX_BUYERS)
    world = World(keys["order"], keys["preferences"])
    named = 1 + max(max(wish, default=0) for wish in world.preferences)
    if "game" not in keys:
        return WorldFile(world, GAMES, named)
    game = recorded_game({"buyers": buyers} | keys, given)
    check_world(game, world)
    stated = GameSpec(game.name, buyers, game.items, game.copies, game.max_value, game.opt_out)
    names = Names.from_json(keys, game)
    return WorldFile(world, (game.name,), game.items or named, names, stated)
