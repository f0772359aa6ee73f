"""Turns a plan into pairings, and notes who cannot play and why."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

from arena.game.registry import GAMES, find_game, rule_named
from arena.game.request import Request
from arena.match.arrange import objection
from arena.plugins.discovery import find_plugin
from arena.plugins.faults import Broken
from arena.plugins.plugin import ROLES, Plugin, Role, refuse_a_person
from arena.plugins.specs import Limits, installed, parse_spec
from arena.plugins.template import nursery
from arena.support.errors import InputError
from arena.tournament.entries import Entrant, Pairing, Setting
from arena.tournament.plan import Plan
from arena.worlds import read_world_file
from arena.worlds.scenario import Scenario

# Smaller than a single match's, so that a tournament of everything takes under a minute.
_MAX_VALUE = 7


class Absence(NamedTuple):
    """Why a player, or a pair, does not play: in one setting, or in any."""

    learner: str | None
    adversary: str | None
    setting: Setting | None
    reason: str


@dataclass
class Stage:
    """One setting, and those who play in it."""

    setting: Setting
    request: Request
    world_file: Path | None
    sample: bool = False
    entrants: dict[Role, list[Entrant]] = field(default_factory=dict)

    def pairs(self) -> list[tuple[Entrant, Entrant]]:
        return list(product(self.entrants["learner"], self.entrants["adversary"]))

    def scenario(self, seed: int) -> Scenario:
        if self.world_file is None:
            return Scenario(self.setting.game)
        file = read_world_file(self.world_file, seed, self.sample, self.setting.game.name)
        return file.scenario(self.setting.game.name, self.request)


class Schedule:
    def __init__(self, plan: Plan, limits: Limits) -> None:
        self.plan, self.limits = plan, limits
        self.absences: list[Absence] = []
        self.has_broken = False  # whether a plugin that was asked for by name fails to load
        self._games = [find_game(named) for named in plan.games]
        if len(set(self._games)) < len(set(map(rule_named, self._games))):
            raise InputError("two of these games have one name; give each rule its own")
        stages = list({stage.setting: stage for stage in _stages(plan, self._games)}.values())
        with nursery.open(), ExitStack() as stack:
            players = {role: list(self._players(role, stack)) for role in ROLES}
            for stage in stages:
                self._admit(stage, players)
        self.stages = [stage for stage in stages if stage.pairs()]
        self._note_strangers(players)
        if not self.stages:
            reasons = [absence.reason for absence in self.absences]
            raise InputError(f"no pair can play: {(reasons or ['none plays these games'])[0]}")

    def __len__(self) -> int:
        return self.plan.seeds * sum(len(stage.pairs()) for stage in self.stages)

    def __iter__(self) -> Iterator[Pairing]:
        plan = self.plan
        for stage in self.stages:
            for seed in range(plan.seed, plan.seed + plan.seeds):
                scenario = stage.scenario(seed)
                for pair in stage.pairs():
                    yield Pairing(*pair, stage.setting, scenario, seed, plan.rounds, self.limits)

    def _players(self, role: Role, stack: ExitStack) -> Iterator[tuple[Plugin, Entrant]]:
        named = self.plan.learners if role == "learner" else self.plan.adversaries
        for name in dict.fromkeys(named or sorted(installed(role))):
            try:
                spec = parse_spec(role, name)
                plugin = stack.enter_context(find_plugin(role, spec, self.limits))
            except InputError as error:
                if named and not isinstance(error, Broken):
                    raise
                self.has_broken |= bool(named)
                self._absent(role, name, None, str(error))
            else:
                if "interactive" not in plugin.tags:
                    yield plugin, Entrant.of(plugin, spec)
                elif named:
                    refuse_a_person(plugin)

    def _admit(self, stage: Stage, players: dict[Role, list[tuple[Plugin, Entrant]]]) -> None:
        scenario = stage.scenario(self.plan.seed)
        for role in ROLES:
            stage.entrants[role] = []
            for plugin, entrant in players[role]:
                if scenario.game.name in plugin.games:
                    if reason := objection([plugin], scenario):
                        self._absent(role, plugin.name, stage.setting, reason)
                    else:
                        stage.entrants[role].append(entrant)

    def _note_strangers(self, players: dict[Role, list[tuple[Plugin, Entrant]]]) -> None:
        games = set(self._games or GAMES)
        for role, named in zip(ROLES, (self.plan.learners, self.plan.adversaries), strict=True):
            for plugin, _ in players[role]:
                if named and not any(game in plugin.games for game in games):
                    reason = f"{plugin.name} plays only {', '.join(plugin.games)}"
                    self._absent(role, plugin.name, None, reason)
        for (learner, _), (adversary, _) in product(*players.values()):
            entered = [{game for game in games if game in p.games} for p in (learner, adversary)]
            if all(entered) and not entered[0] & entered[1]:
                plays = (f"{p.name} plays {', '.join(p.games)}" for p in (learner, adversary))
                reason = f"no game in common: {'; '.join(plays)}"
                self.absences.append(Absence(learner.name, adversary.name, None, reason))

    def _absent(self, role: Role, name: str, setting: Setting | None, reason: str) -> None:
        learner, adversary = (name, None) if role == "learner" else (None, name)
        self.absences.append(Absence(learner, adversary, setting, reason))


def _stages(plan: Plan, names: list[str]) -> Iterator[Stage]:
    copies = plan.copies if len(plan.copies) > 1 else next(iter(plan.copies), None)
    flags = Request(None, None, None, copies, plan.max_value, plan.opt_out)
    sizes = product(plan.buyers or [None], plan.items or [None])
    requests = [replace(flags, buyers=buyers, items=items) for buyers, items in sizes]
    for path in map(Path, plan.worlds):
        own = next((name for name in names if name not in GAMES), None)
        file = read_world_file(path, plan.seed, plan.sample, own)
        if not (names or file.stated.name):
            raise InputError("the world file names no game, so give --game")
        for name, request in product(names or file.games[:1], requests):
            setting = Setting.of(file.scenario(name, request).game, path, plan.sample)
            yield Stage(setting, request, path, plan.sample)
    if not plan.worlds:
        if plan.sample:
            raise InputError("--sample draws the buyers of a --world, and there is none")
        for name, request in product(names or GAMES, requests):
            fitted = request if len(names) == 1 else _applicable(name, request, named=bool(names))
            yield Stage(Setting(next(_with_defaults(name, fitted).games(name))), fitted, None)


def _applicable(name: str, flags: Request, named: bool) -> Request:
    """Among several games, each takes the flags that mean something to it."""
    rule = rule_named(name)
    if rule.fixed_items or (rule.winners_only and not named):
        flags = replace(flags, items=None)
        if isinstance(flags.copies, tuple):
            flags = replace(flags, copies=flags.copies[0])
    max_value = flags.max_value if rule.priced else None
    return replace(flags, max_value=max_value, opt_out=flags.opt_out and rule.has_opt_out)


def _with_defaults(name: str, flags: Request) -> Request:
    buyers, items = rule_named(name).tournament_size
    if flags.buyers is None:
        flags = replace(flags, buyers=max(buyers, min(2 * (flags.items or 0), 100)))
    if flags.items is None and not (
        rule_named(name).winners_only or isinstance(flags.copies, tuple)
    ):
        flags = replace(flags, items=items)
    if flags.max_value is None and rule_named(name).priced:
        flags = replace(flags, max_value=_MAX_VALUE)
    return flags
