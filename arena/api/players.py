"""Builds a player from its name, for users who want to wrap one in a player of their own."""

from __future__ import annotations

from contextlib import chdir
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from arena.game import Game
from arena.match.choose_game import objection
from arena.match.play import MAX_SEED, checked_scenario
from arena.plugins import Adversary, Learner, Role, parse_spec
from arena.plugins.discovery import InProcessPlugin, load_plugin
from arena.support import InputError, bounded, brief

if TYPE_CHECKING:
    from numpy.random import Generator


def make_learner(name: str, game: Game, rng: Generator | int = 0, **options: Any) -> Learner:
    """Build a learner by its name, in this process.

    Args:
        name: A name that `arena list` shows, or a Python file or class, as for `play`.
        game: The game that it is to play.
        rng: Its NumPy generator, or a seed for a new one.
        **options: Options for its constructor. They may also follow the name, as in `"name,k=2"`.

    Returns:
        A new learner, ready for `predict` and `observe`.

    Raises:
        InputError: If there is no such learner, or it refuses the game or an option.

    Example:
        >>> import arena
        >>> learner = arena.make_learner("consistent", arena.Game("single-item", 3))
        >>> learner.observe(arena.Query([0, 2]), arena.Outcome({2: [0]}))
        >>> learner.predict(arena.Query([0, 2]))
        Outcome({2: (0,)})
    """
    learner: Learner = _make("learner", name, game, rng, options)
    return learner


def make_adversary(name: str, game: Game, rng: Generator | int = 0, **options: Any) -> Adversary:
    """Build an adversary by its name, in this process.

    Args:
        name: A name that `arena list` shows, or a Python file or class, as for `play`.
        game: The game that it is to play.
        rng: Its NumPy generator, or a seed for a new one.
        **options: Options for its constructor. They may also follow the name, as in `"name,k=2"`.
            `world` is the hidden world, for an adversary that takes one.

    Returns:
        A new adversary, whose `play` takes any `Match`.

    Raises:
        InputError: If there is no such adversary, or it refuses the game or an option.
    """
    adversary: Adversary = _make("adversary", name, game, rng, options)
    return adversary


def _make(role: Role, name: str, game: Game, rng: Generator | int, options: dict[str, Any]) -> Any:
    from numpy.random import Generator, default_rng

    if not isinstance(name, str):
        raise InputError(f"the {role}'s name must be text, not {brief(name)}")
    world = options.pop("world", None) if role == "adversary" else None
    scenario = checked_scenario(game, world)
    if not isinstance(rng, Generator):
        rng = default_rng(bounded(rng, "the seed", 0, MAX_SEED))
    spec = parse_spec(role, name)
    if spec.kind == "exec":
        raise InputError(f"'{name}' is a program, which cannot be built in this process")
    if spec.flaw:
        raise InputError(f"'{name}' {spec.flaw}")
    spec = replace(spec, options=spec.options | options)
    plugin = load_plugin(spec) if spec.kind == "built-in" else InProcessPlugin(spec)
    if reason := objection([plugin], scenario):
        raise InputError(reason.words)
    given = {} if scenario.world is None else {"world": scenario.world}
    with chdir(spec.working_folder()):
        return plugin.cls(game, rng, **given, **plugin.options)
