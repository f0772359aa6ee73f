"""Turns a plan into pairings: loads the players that were entered, and notes who cannot play."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

from arena.game import GAMES, Game, GameSpec, find_game, sizes_of
from arena.game.registry import rule_named
from arena.match.choose_game import objection
from arena.plugins import ROLES, Limits, Plugin, Role, Spec, find_plugin, installed, parse_spec
from arena.plugins.blame import FailsToImport, ReportedRuleError
from arena.plugins.plugin import refuse_a_person
from arena.plugins.submissions import specs_named
from arena.processes.forkserver import fork_server
from arena.support import Broken, Cause, InputError, report
from arena.support.faults import raising, with_advice
from arena.tournament.scheduling.pairings import Entrant, Pairing, Setting, Unfit
from arena.tournament.scheduling.plan import Plan
from arena.tournament.standings.series import NO_PLUGIN
from arena.worlds import read_world_file
from arena.worlds.scenario import Scenario

# An entrant with its plugin, or else with the reason why that cannot be loaded.
Candidate = tuple[Entrant, Plugin | None, Cause | None]


def candidates(role: Role, named: Sequence[str | Spec], limits: Limits) -> Iterator[Candidate]:
    """Yield the players that are named, or if none is, all that are installed.

    There may be many, so each one's child process ends when the next one is asked for.
    """
    for spec in _specs(role, named):
        report(f"loading {spec.text}")
        try:
            plugin = find_plugin(role, spec, limits)
        except InputError as error:
            if named and not (isinstance(error, Broken) or spec.home):
                raise
            yield _broken(role, spec, error)
            continue
        with plugin:
            if plugin.failure and spec.kind == "file":
                words = f"'{spec.text}' is broken: importing it, it {plugin.failure}"
                yield _broken(role, spec, FailsToImport(words))
            elif "interactive" not in plugin.tags:
                yield Entrant.of(plugin, spec), plugin, None
            elif named:
                refuse_a_person(plugin)


def _specs(role: Role, named: Sequence[str | Spec]) -> list[Spec]:
    if not named:
        return [parse_spec(role, name) for name in sorted(installed(role))]
    specs: dict[str, Spec] = {}
    for each in named:
        for spec in specs_named(role, each) if isinstance(each, str) else [each]:
            earlier = specs.setdefault(spec.text, spec)
            # One plugin may be named twice: once alone, and once by its folder.
            if replace(earlier, home=spec.home, cwd=spec.cwd) != spec:
                raise InputError(f"two {role}s are called {spec.text}; give a dict by label")
    return list(specs.values())


def _broken(role: Role, spec: Spec, error: InputError) -> Candidate:
    """Return a candidate that cannot be loaded.

    Its reason goes into a table of grades, so this machine's paths are taken out of it.
    """
    flaw, folder = str(error), str(Path(spec.target).parent)
    if spec.kind == "file" and folder != "/":
        flaw = flaw.replace(f"{folder}/", "")
    anonymous = "it could not be loaded" if isinstance(error, FailsToImport) else NO_PLUGIN
    if isinstance(error, Broken):
        if error.raised:
            place = f" at line {error.line}" if type(error.line) is int else ""
            anonymous += f", as it {raising(error.raised) or 'raised an error'}{place}"
        anonymous = with_advice(anonymous, error.advice)
    return Entrant(role, spec, Entrant.BROKEN), None, Cause(flaw, anonymous)


class Absence(NamedTuple):
    """Why a player, or a pair, does not play: in one setting, or in any."""

    learner: str | None
    adversary: str | None
    setting: Setting | None
    reason: str


@dataclass
class Lineup:
    """One setting, and those who play in it."""

    setting: Setting
    request: GameSpec
    world_file: Path | None
    sample: bool = False
    entrants: dict[Role, list[Entrant]] = field(
        default_factory=lambda: {role: [] for role in ROLES}
    )

    def pairs(self) -> list[tuple[Entrant, Entrant]]:
        return list(product(self.entrants["learner"], self.entrants["adversary"]))

    def scenario(self, seed: int) -> Scenario:
        if self.world_file is None:
            return Scenario(self.setting.game)
        file = read_world_file(self.world_file, seed, self.sample, self.setting.game.name)
        return file.scenario(self.setting.game.name, self.request)


class Schedule:
    """All the matches of a tournament. They are made as it is iterated, and are not kept."""

    def __init__(self, plan: Plan, limits: Limits) -> None:
        self.plan, self.limits = plan, limits
        self.absences: list[Absence] = []
        self.has_broken = False  # whether a plugin that was asked for by name fails to load
        self._games = [
            find_game(game.name if isinstance(game, Game) else game) for game in plan.games
        ]
        if len(set(self._games)) < len(set(map(rule_named, self._games))):
            raise InputError("two of these games have one name; give each rule its own")
        lineups = list({lineup.setting: lineup for lineup in _lineups(plan, self._games)}.values())
        self.unfit: list[Unfit] = []  # only of players who were named and are not built in
        self._plays: dict[Role, dict[str, tuple[str, ...]]] = {role: {} for role in ROLES}
        scenarios = [lineup.scenario(plan.seed) for lineup in lineups]
        with fork_server.open():
            for role, named in zip(ROLES, (plan.learners, plan.adversaries), strict=True):
                for candidate in candidates(role, named, limits):
                    self._admit(candidate, lineups, scenarios, bool(named))
        self.lineups = [lineup for lineup in lineups if lineup.pairs()]
        self._note_strangers()

    def require_a_pair(self) -> None:
        if not self.lineups:
            reasons = [absence.reason for absence in self.absences]
            raise InputError(f"no pair can play: {(reasons or ['none plays these games'])[0]}")

    def __len__(self) -> int:
        return self.plan.seeds * sum(len(lineup.pairs()) for lineup in self.lineups)

    def __iter__(self) -> Iterator[Pairing]:
        plan = self.plan
        for lineup in self.lineups:
            for seed in range(plan.seed, plan.seed + plan.seeds):
                scenario = lineup.scenario(seed)
                for pair in lineup.pairs():
                    yield Pairing(*pair, lineup.setting, scenario, seed, plan.rounds, self.limits)

    def _admit(
        self, candidate: Candidate, lineups: list[Lineup], scenarios: list[Scenario], named: bool
    ) -> None:
        entrant, plugin, flaw = candidate
        reasons: dict[Setting, Cause] = {}
        if plugin:
            self._plays[entrant.role][entrant.name] = plugin.games
            if named and not any(game in plugin.games for game in self._games or GAMES):
                words = f"{plugin.name} plays only {', '.join(plugin.games)}"
                flaw = Cause(words, "it does not play this game")
        else:
            self.has_broken |= named
        if flaw:
            self._absent(entrant, None, flaw)
        for lineup, scenario in zip(lineups, scenarios, strict=True):
            if flaw:
                reasons[lineup.setting] = flaw
            elif plugin and scenario.game.name in plugin.games:
                if reason := _objection(plugin, scenario):
                    reasons[lineup.setting] = reason
                    self._absent(entrant, lineup.setting, reason)
                else:
                    lineup.entrants[entrant.role].append(entrant)
        if named and entrant.spec.kind != "built-in":
            self.unfit += (Unfit(entrant, *why) for why in reasons.items())

    def _note_strangers(self) -> None:
        """Note each pair in which both players play some of the games, but never the same one."""
        games = set(self._games or GAMES)
        learners, adversaries = (self._plays[role].items() for role in ROLES)
        for (learner, learns), (adversary, attacks) in product(learners, adversaries):
            learner_games = {game for game in games if game in learns}
            adversary_games = {game for game in games if game in attacks}
            if learner_games and adversary_games and learner_games.isdisjoint(adversary_games):
                reason = f"no game in common: {learner} plays {', '.join(learns)}"
                reason += f"; {adversary} plays {', '.join(attacks)}"
                self.absences.append(Absence(learner, adversary, None, reason))

    def _absent(self, entrant: Entrant, setting: Setting | None, reason: Cause) -> None:
        learner, adversary = (entrant.name if entrant.role == role else None for role in ROLES)
        self.absences.append(Absence(learner, adversary, setting, reason.words))


def _objection(plugin: Plugin, scenario: Scenario) -> Cause | None:
    try:
        return objection([plugin], scenario)
    except ReportedRuleError:
        return None  # Its matches will meet the same error, and the others' are still played.


def _lineups(plan: Plan, names: list[str]) -> Iterator[Lineup]:
    """Yield a lineup for each Game of the plan, and for each size of each game that it names."""
    whole_games = [game for game in plan.games if isinstance(game, Game)]
    if whole_games and plan.worlds:
        raise InputError("a world file decides the size of its game, so give the game by name")
    for game in whole_games:
        yield Lineup(Setting(game), GameSpec(), None)
    pairs = zip(names, plan.games, strict=True)
    unsized = [name for name, game in pairs if not isinstance(game, Game)]
    if unsized or not whole_games:
        yield from _lineups_by_size(plan, unsized)
    elif any((plan.buyers, plan.items, plan.sizes, plan.copies, plan.max_value, plan.opt_out)):
        raise InputError("a Game has its own sizes, so it takes no others beside it")


def _lineups_by_size(plan: Plan, names: list[str]) -> Iterator[Lineup]:
    copies = plan.copies if len(plan.copies) > 1 else next(iter(plan.copies), None)
    flags = GameSpec(None, None, None, copies, plan.max_value, plan.opt_out)
    sizes = sizes_of(plan.buyers, plan.items, plan.sizes)
    requests = [replace(flags, buyers=buyers, items=items) for buyers, items in sizes]
    for path in map(Path, plan.worlds):
        own = next((name for name in names if name not in GAMES), None)
        file = read_world_file(path, plan.seed, plan.sample, own)
        if not (names or file.stated.name):
            raise InputError("the world file names no game, so give --game")
        for name, request in product(names or file.games[:1], requests):
            setting = Setting.of(file.scenario(name, request).game, path, plan.sample)
            yield Lineup(setting, request, path, plan.sample)
    if not plan.worlds:
        if plan.sample:
            raise InputError("--sample draws the buyers of a --world, and there is none")
        for name, request in product(names or GAMES, requests):
            fitted = request if len(names) == 1 else request.applicable_to(name)
            # Stating the number of items makes a winners-only game far harder to referee, so
            # -m applies to such a game only when the user has named it.
            if not names and rule_named(name).winners_only:
                fitted = fitted.without_items()
            yield Lineup(Setting(fitted.tournament_game(name)), fitted, None)
