"""The named checks of `arena check`. They play plain games; `arena stress` tries the variants."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, zip_longest
from typing import Any, NamedTuple, TypeAlias

from arena.game import GAMES, Game, GameSpec, find_game, game_flags, rule_of
from arena.game.registry import installed_games, is_game, rule_named
from arena.match.choose_game import objection
from arena.plugins import PROMISES, ROLES, Limits, Plugin, Role, Spec, find_plugin, installed
from arena.plugins.blame import IsAGame
from arena.plugins.discovery import built_in_plugins
from arena.plugins.plugin import refuse_a_person
from arena.processes.forkserver import fork_server
from arena.stress import trials
from arena.stress.cases import changed_game
from arena.stress.game_checks import MECHANISM_CHECKS, RULE_CHECKS, check_mechanism, check_rule
from arena.stress.ladder import Ladder
from arena.stress.laps import lapped
from arena.stress.trials import Failed, Trial
from arena.support import Budget, Fault, InputError, counted, cut_short_json, report, reporting_to
from arena.support.seeds import seeded_globals
from arena.usercode.code import without_options
from arena.worlds.scenario import Scenario

Named: TypeAlias = str | Spec | type[Any]

_LONG, _SHORT = 5_000, 200  # rounds
_REHEARSAL_STEPS = 150_000
# In small games `hunt` is limited by its effort. These steps only end a hunt in a much larger one.
_HUNTER, _HUNTING_STEPS = "hunt,effort=0.05", 5_000_000
_LAP_STEPS, _LAP_SECONDS = 300_000, 20.0
_CUT_SHORT = "; cut short, as a limit on time ended some rehearsals or laps"


class Examination:
    """Plays the matches of one check. The plugin keeps its process from one match to the next."""

    def __init__(
        self,
        name: str,
        named: Named,
        limits: Limits,
        games: Sequence[str],
        sizes: Sequence[GameSpec],
    ) -> None:
        self._name, self._limits, self._sizes = name, limits, sizes
        self.plugin = find_plugin(None, named, replace(limits, reuse="as-is"))
        self._games, self._games_are_named = games or self.plugin.games, bool(games)
        self._spelling = self.plugin.name if isinstance(named, str | Spec) else _spelling(named)
        other: Role = "adversary" if self.plugin.role == "learner" else "learner"
        built_in = built_in_plugins(other)
        self._rivals = [rival for rival in built_in if "slow-start" not in rival.tags]
        self._baseline = next(rival for rival in self._rivals if "baseline" in rival.tags)
        self.matches = self._rounds = 0
        self.has_a_promise = False
        self.doubt: str | None = None
        self.cut_short = False

    def start_up(self) -> None:
        refuse_a_person(self.plugin)
        if self.plugin.failure:
            self._without_fault(self._play(next(GameSpec(buyers=2).games(self._games[0]))))

    def well_formed_moves(self) -> None:
        for game in self._usual_games():
            self._without_fault(self._play(game, rounds=_LONG), *self._against_rivals(game))
        if not self.matches:
            raise Failed("it declines every size that was tried")
        if not self._rounds and (trial := self._play(next(self._usual_games()))):
            raise self._failed(trial, "it played no round at all")

    def same_seed_same_play(self) -> None:
        for number, game in enumerate(self._usual_games()):
            rounds = _LONG if number == 0 else _SHORT
            # Each match gets a new process, so that carried state cannot be the cause.
            self.plugin.close()
            first = self._play(game, rounds=rounds)
            self.plugin.close()
            complaint = "the same seed played differently; draw only from self.rng"
            self._require_alike(first, self._play(game, rounds=rounds), complaint)

    def no_carried_state(self) -> None:
        for number, game in enumerate(self._usual_games()):
            rounds = _LONG if number == 0 else _SHORT
            first = self._play(game, rounds=rounds)
            complaint = "a match went differently after others; keep all state on self"
            self._require_alike(first, self._play(game, rounds=rounds), complaint)
            self._play(game, seed=1)
            self._require_alike(first, self._play(game), complaint, most=_SHORT)

    def smallest_sizes(self) -> None:
        for name in self._games:
            sizes = [(n, m, value) for n in (1, 2) for m in (1, 2) for value in (0, 1)]
            for game in trials.sized(name, sizes, self._sizes_for(name)):
                self._without_fault(self._play(game, rounds=40))

    def keeps_its_promise(self) -> None:
        sizes = trials.SMALL_SIZES
        small = {name: trials.sized(name, sizes, self._sizes_for(name)) for name in self._games}
        for game in dict.fromkeys(chain(*small.values(), self._usual_games())):
            try:
                if self.plugin.terms(game).promise is None:
                    self._require_settling(game)
                    continue
            except Fault:
                self._without_fault(self._play(game))
            self.has_a_promise = True
            # In a tiny game `drill` shows whatever random queries could show, and sooner.
            baseline_rounds = _SHORT if trials.is_tiny(game) else _LONG
            for trial in self._against_rivals(game, _LONG, baseline_rounds):
                self._require_promise_kept(trial)
            if self.plugin.role == "learner" and game in small[game.name][-1:]:
                self._hunt_upwards(small[game.name])

    def _hunt_upwards(self, small: list[Game]) -> None:
        """Hunt in these games, and then in larger ones while the worst case nears the bound."""
        hunter, last = find_plugin("adversary", _HUNTER), small[-1]
        # Growth shows only among games that differ in nothing but their buyers.
        alike = (g.buyers for g in small if (g.items, g.max_value) == (last.items, last.max_value))
        ladder = Ladder(self.plugin, alike, may_go_higher=not self._sizes)
        while buyers := ladder.take():
            game = replace(last, buyers=buyers)
            trial = self._play(game, hunter, rounds=_LONG, rehearsing=_HUNTING_STEPS)
            self._require_promise_kept(trial)
            ladder.step_up(game, trial.result.mistakes if trial else None)

    def _require_settling(self, game: Game) -> None:
        """Put a learner that declares no bound through laps of each rival's queries."""
        if self.plugin.role == "adversary" or "baseline" in self.plugin.tags:
            return
        for trial in filter(None, self._against_rivals(game)):
            budget = Budget(_LAP_SECONDS, _LAP_STEPS)
            with seeded_globals(0):
                laps = lapped(self.plugin, trial, budget)
            self.cut_short |= budget.cut_short
            self.doubt = self.doubt or laps.doubt
            if laps.failure and (laps.source or laps.failure == trials.ENDLESS):
                aim = "--adversary", trial.result.adversary, *game_flags(game)
                command = self._spelling and trials.command_line(
                    self._limits, "stress", self._spelling, *aim
                )
                words = [f"{laps.setting}: {laps.message}", *laps.loop_in_words()]
                raise Failed("\n".join(words), command, self.cut_short)

    def _require_promise_kept(self, trial: Trial | None) -> None:
        if trial and trial.failure in ("bound-broken", "force-failed"):
            raise self._failed(trial, trial.message)

    def _usual_games(self) -> Iterator[Game]:
        """Yield each of the plugin's games at the sizes asked for, as a tournament plays them.

        If none were asked for, take the first of the default sizes that the plugin accepts.
        """
        for name in self._games:
            if self._sizes:
                games = (size.tournament_game(name) for size in self._sizes_for(name))
                yield from filter(self._accepts, dict.fromkeys(games))
                continue
            larger = (game for n in (8, 16, 64) for game in trials.sized(name, [(n, n // 2, 100)]))
            for game in chain(GameSpec().games(name), larger):
                variant = next(filter(self._accepts, _variants(game)), None)
                if variant:
                    yield variant
                    break

    def _sizes_for(self, name: str) -> list[GameSpec]:
        sizes = [size.applicable_to(name) for size in self._sizes]
        # As in a tournament, -m reaches a game that shows no items only if --game names it.
        if rule_named(name).winners_only and not self._games_are_named:
            return [size.without_items() for size in sizes]
        return sizes

    def _accepts(self, game: Game) -> bool:
        return objection([self.plugin], Scenario(game)) is None

    def _against_rivals(
        self, game: Game, rounds: int = _SHORT, baseline_rounds: int = _SHORT
    ) -> Iterator[Trial | None]:
        for rival in self._rivals:
            if trials.suits(rival, game):
                length = baseline_rounds if rival is self._baseline else rounds
                yield self._play(game, rival, rounds=length)

    def _play(
        self,
        game: Game,
        opponent: Plugin | None = None,
        seed: int = 0,
        rounds: int = _SHORT,
        rehearsing: float = _REHEARSAL_STEPS,
    ) -> Trial | None:
        opponent = opponent or self._baseline
        fixture = trials.fixture_of(self.plugin, opponent, game, seed, rounds, rehearsing)
        if fixture is None:
            return None
        self.matches += 1
        report(f"{self._name}: match {self.matches}, against {opponent.name}")
        # A plugin's own process would seed the global generators, but a class has no process.
        with reporting_to(None), seeded_globals(seed):
            trial = trials.run_trial(self.plugin, fixture)
        self._rounds += trial.result.rounds
        self.cut_short |= trial.result.cut_short
        return trial

    def _without_fault(self, *played: Trial | None) -> None:
        for trial in played:
            if trial and trial.failure in ("learner-fault", "adversary-fault"):
                raise self._failed(trial, trial.message)

    def _require_alike(
        self, first: Trial | None, second: Trial | None, complaint: str, most: int | None = None
    ) -> None:
        if first and second:
            pairs = zip_longest(first.rounds[:most], second.rounds[:most])
            for number, (one, other) in enumerate(pairs, 1):
                if one != other:
                    shown = replace(first, failure=None, round_limit=number)
                    raise self._failed(shown, f"from round {number:,}, {complaint}")

    def _failed(self, trial: Trial, words: str) -> Failed:
        players = {"learner": trial.result.learner, "adversary": trial.result.adversary}
        command = None
        if self._spelling:
            players[self.plugin.role] = self._spelling
            command = trials.match_command(trial, self._limits, **players)
        return Failed(f"{trial.setting}: {words}", command, self.cut_short)


def _spelling(cls: type[Any]) -> str | None:
    """Return `file:Class` for the command line, or None for a local class or a notebook's."""
    try:
        file = inspect.getsourcefile(cls)
    except (OSError, TypeError):
        return None
    return f"{file}:{cls.__qualname__}" if file and "<" not in file + cls.__qualname__ else None


def _variants(game: Game) -> Iterator[Game]:
    """Yield the plain game, and then its variants, for a plugin that declines the plain one."""
    changes: list[dict[str, Any]] = [{}, {"copies": 2}]
    if game.item_count > 1:
        changes.append({"copies": tuple(1 + item % 3 for item in range(game.item_count))})
    if rule_of(game).has_opt_out:
        changes += [{"opt_out": True}, {"opt_out": True, "copies": 2}]
    if game.items is None and game.buyers <= 8:
        changes += [{"items": 3}, {"items": 2, "copies": (2, 1)}]
    return filter(None, (changed_game(game, **change) for change in changes))


_CHECKS: dict[str, Callable[[Examination], None]] = {
    "well-formed-moves": Examination.well_formed_moves,
    "same-seed-same-play": Examination.same_seed_same_play,
    "no-carried-state": Examination.no_carried_state,
    "smallest-sizes": Examination.smallest_sizes,
    "keeps-its-promise": Examination.keeps_its_promise,
}


@dataclass(frozen=True, repr=False)
class Check:
    """One check of one plugin, as `arena.testing.checks` lists them. Call it to run it.

    Attributes:
        name: The name that `arena check` prints, such as "keeps-its-promise". It is also the
            check's `str`, so it makes a good test id.
    """

    name: str
    _plugin: Named
    _limits: Limits
    _games: Sequence[str] = ()
    _sizes: Sequence[GameSpec] = ()

    def __call__(self) -> str:
        """Run the check.

        Returns:
            A few words on what was tried, such as "12 matches".

        Raises:
            AssertionError: If the plugin fails. The message says what it did, and ends with the
                command that shows it again, where there is one.
            InputError: If the plugin cannot be found, or is a person.
        """
        return self._passed().message

    def _passed(self) -> "CheckResult":
        """Return the result of the check, or raise Failed."""
        if self.name in (*RULE_CHECKS, *MECHANISM_CHECKS):
            named = self._plugin.text if isinstance(self._plugin, Spec) else self._plugin
            game = find_game(named)
            check = check_rule if rule_named(game).has_order else check_mechanism
            return CheckResult(self.name, True, check(game, self.name, self._sizes))
        with fork_server.open():
            examination = Examination(
                self.name, self._plugin, self._limits, self._games, self._sizes
            )
            with examination.plugin as plugin:
                examination.start_up()
                _CHECKS[self.name](examination)
        words = counted(examination.matches, "match")
        if self.name == "keeps-its-promise" and not examination.has_a_promise:
            laps = f", and settled in laps of {words}" if examination.matches else ""
            if examination.doubt:
                laps = f"; warning: {examination.doubt}"
            words = f"it declares no {PROMISES[plugin.role]}{laps}"
        words += _CUT_SHORT * examination.cut_short
        return CheckResult(self.name, True, words, None, examination.cut_short)

    def __repr__(self) -> str:
        """Return the name of the check."""
        return self.name


def checks_of(
    plugin: Named, limits: Limits, games: Sequence[str] = (), sizes: Sequence[GameSpec] = ()
) -> list[Check]:
    """Return the checks of a player or a rule. `sizes` are what -n and -m ask for, if anything."""
    names = _game_checks(plugin) if _is_a_game(plugin, limits) else _CHECKS
    return [Check(name, plugin, limits, games, sizes) for name in names]


def _game_checks(named: Named) -> Iterable[str]:
    try:
        game = find_game(named.text if isinstance(named, Spec) else named)
    except InputError:  # Each check will meet this error again, and report it.
        return RULE_CHECKS
    return RULE_CHECKS if rule_named(game).has_order else MECHANISM_CHECKS


def _is_a_game(named: Named, limits: Limits) -> bool:
    if not isinstance(named, str | Spec):
        return is_game(named)
    name = named if isinstance(named, str) else named.text
    if any(name in installed(role) for role in ROLES):
        return False
    if without_options(name) in (*GAMES, *installed_games()):
        return True
    try:
        find_plugin(None, named, limits).close()
    except InputError as error:  # Each check will meet any other error again, and report it.
        return isinstance(error, IsAGame)
    return False


class CheckResult(NamedTuple):
    """How one check ended. After a failure, `command` shows it again."""

    name: str
    passed: bool
    message: str
    command: str | None = None
    cut_short: bool = False

    def to_json(self) -> dict[str, Any]:
        keys = self._asdict()
        del keys["cut_short"]
        return keys | cut_short_json(self.cut_short)


def run_all(checks: Iterable[Check]) -> Iterator[CheckResult]:
    with fork_server.open():
        for check in checks:
            try:
                yield check._passed()
            except Failed as failure:
                yield CheckResult(
                    check.name, False, failure.words, failure.command, failure.cut_short
                )
