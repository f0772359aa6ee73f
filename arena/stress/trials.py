"""One match between a plugin under test and an opponent."""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import cycle, product
from typing import TYPE_CHECKING, TypeGuard

from arena.game.game import Game
from arena.game.rules import RULES
from arena.game.values import Outcome, Query, World
from arena.match.arrange import objection
from arena.match.play import Fixture, run_match
from arena.match.result import Result
from arena.match.rounds import Played
from arena.match.scripted import Relapses, Script
from arena.plugins.faults import Fault
from arena.plugins.plugin import Plugin
from arena.referee.bits import members
from arena.support.progress import report
from arena.worlds.scenario import Scenario

if TYPE_CHECKING:
    from numpy.random import Generator

# In a tiny world, this many mistakes on queries already seen mean that it never stops erring.
MOST_RELAPSES = 500
_MOST_QUERIES = 150
_CLEAN_ROUNDS = 200
_TESTABLE_BOUND = 3_000
_ADVERSARY_FAILURES = ("adversary-fault", "force-failed")
_BASELINE = "guess"  # built never to learn


@dataclass(frozen=True, slots=True)
class Trial:
    """A match as it went, and what it shows against the plugin under test."""

    fixture: Fixture
    result: Result
    rounds: list[Played]
    failure: str | None  # a verdict, or "never-stops-erring"

    @property
    def message(self) -> str:
        if self.failure == "never-stops-erring":
            return f"the learner erred over {MOST_RELAPSES} times on queries that it had seen"
        return self.result.message

    @property
    def setting(self) -> str:
        fixture = self.fixture
        players = f"{fixture.learner.name} vs {fixture.adversary.name}"
        return f"{players} in {fixture.scenario.game}, seed {fixture.seed}"


def fixture_of(
    plugin: Plugin, opponent: Plugin, game: Game, seed: int, most_rounds: int
) -> Fixture | None:
    """Their match, cut at `most_rounds` unless a promise takes more. None if they cannot play."""
    players = (plugin, opponent) if plugin.role == "learner" else (opponent, plugin)
    if objection(players, Scenario(game)):
        return None
    try:
        terms = players[1].terms(game)
    except Fault:
        return Fixture(*players, Scenario(game), seed)
    most_rounds = max(most_rounds, 2 * (terms.promise or 0))
    cut = terms.round_limit is None or terms.round_limit > most_rounds
    return Fixture(*players, Scenario(game), seed, most_rounds if cut else None)


def run_trial(plugin: Plugin, fixture: Fixture, count_relapses: bool = False) -> Trial:
    rounds: list[Played] = []
    relapses, drill = Relapses(), fixture.adversary

    def watch(played: Played) -> None:
        rounds.append(played)
        if count_relapses:
            relapses(played)
        if isinstance(drill, Drill):
            drill.note(played)
        report("")  # lets a search end a match that overruns its time

    result = run_match(fixture, [watch])
    own = ("learner-fault", "bound-broken") if plugin.role == "learner" else _ADVERSARY_FAILURES
    failure: str | None = result.verdict if result.verdict in own else None
    # A bound that can be reached is the sharper test.
    excused = plugin.name == _BASELINE or _testable(result.bound)
    if not failure and relapses.count > MOST_RELAPSES and not excused:
        failure = "never-stops-erring"
    return Trial(fixture, result, rounds, failure)


def _testable(bound: int | None) -> TypeGuard[int]:
    return bound is not None and bound <= _TESTABLE_BOUND


class Drill(Script):
    """Asks all the queries of one tiny world, over and over, until the learner has them right."""

    def __init__(self, learner: Plugin) -> None:
        super().__init__("drill", self._repeat)
        self._learner = learner
        self._mistakes = self._streak = 0

    @staticmethod
    def fits(game: Game) -> bool:
        tiny = game.buyers <= 4 and game.item_count <= 3
        return tiny and 2**game.buyers * game.value_count**game.item_count <= _MOST_QUERIES

    def note(self, played: Played) -> None:
        self._streak = self._streak + 1 if played.mistakes == self._mistakes else 0
        self._mistakes = played.mistakes

    def _repeat(self, game: Game, seed: int) -> Iterator[tuple[Query, Outcome]]:
        from numpy.random import default_rng

        rng = default_rng(seed)
        world = random_world(game, rng)
        prices = product(range(game.value_count), repeat=game.item_count) if game.priced else [None]
        queries = [Query(members(b), p) for p in prices for b in range(1, 2**game.buyers)]
        # With odd seeds some queries come far more often, which misleads a learner that counts.
        repeats = rng.choice([1, 1, 12] if seed % 2 else [1], len(queries))
        turns = rng.permutation(len(queries))
        rounds = [(queries[q], game.outcome(world, queries[q])) for q in turns.repeat(repeats)]
        bound = self._learner.terms(game).promise
        enough = bound if _testable(bound) else MOST_RELAPSES + len(queries)
        self._mistakes = self._streak = 0
        for round_ in cycle(rounds):
            if self._streak >= max(_CLEAN_ROUNDS, len(rounds)) or self._mistakes > enough:
                return
            yield round_


def random_world(game: Game, rng: Generator) -> World:
    preferences = [game.random_preference(rng) for _ in range(game.buyers)]
    return World(rng.permutation(game.buyers), preferences)


def sized(name: str, buyers: int, items: int, max_value: int) -> Game:
    """The plain game `name`, taking from these sizes what applies to it."""
    rule = RULES[name]
    count = None if rule.winners_only else rule.fixed_items or items
    return Game(name, buyers, count, 1, max_value if rule.priced else None)


def variants(game: Game) -> list[Game]:
    """A plain game's variants: with copies, with opt-out, with a stated number of items."""
    found = [replace(game, copies=2)]
    if game.item_count > 1:
        found.append(replace(game, copies=tuple(1 + item % 3 for item in range(game.item_count))))
    if RULES[game.name].has_opt_out:
        found += [replace(game, opt_out=True), replace(game, opt_out=True, copies=2)]
    if game.items is None and game.buyers <= 8:
        found += [replace(game, items=3), replace(game, items=2, copies=(2, 1))]
    return found


def command_line(*words: object) -> str:
    return shlex.join(["arena", *map(str, words)])


def game_flags(game: Game) -> list[object]:
    flags: list[object] = ["--game", game.name, "-n", game.buyers]
    if game.items is not None and not RULES[game.name].fixed_items:
        flags += ["-m", game.items]
    if game.max_copies > 1:
        each = [game.supply(item) for item in range(game.items or 1)]
        flags += ["--copies", ",".join(map(str, each if len(set(each)) > 1 else each[:1]))]
    if game.priced:
        flags += ["--max-value", game.max_value]
    return flags + ["--opt-out"] * game.opt_out
