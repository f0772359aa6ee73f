"""Plays one match of a plugin under test, judges the plugin, and says how to play it again."""

import shlex
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

from arena.game import NUMBERS, Game, GameSpec, Outcome, Query, WrongSize, game_flags
from arena.match.choose_game import objection
from arena.match.play import Fixture, run_match
from arena.match.rehearsals import STEPS_PER_PREDICTION
from arena.match.result import Result
from arena.match.rounds import Played
from arena.match.stand_ins import Relapses
from arena.plugins import Limits, Plugin, Role, Terms
from arena.referee import describe_outcome, describe_query
from arena.support import Budget, Fault, reporting_to, spend, stop_if_cancelled
from arena.worlds.scenario import Scenario

# In a tiny game, a learner is taken never to stop erring once it has made more than this many
# mistakes on queries whose answer it has already seen.
MOST_RELAPSES = 500
_TINY_QUERIES = 150
ENDLESS = "never-stops-erring"
TESTABLE_BOUND = 3_000  # A higher bound takes too long to break.
# The buyers, items and max value of the small games in which a promise is tested first.
SMALL_SIZES = ((2, 2, 3), (3, 2, 1), (4, 2, 1))
# A worst case may need right rounds between its mistakes, so it gets this many rounds for each.
_ROUNDS_PER_MISTAKE = 4
_STEPS_TO_START = 1_000
_REHEARSING = 0.25  # the share of a trial's steps in which the opponent may rehearse
_OWN_FAILURES = {
    "learner": ("learner-fault", "bound-broken"),
    "adversary": ("adversary-fault", "force-failed"),
}

_LIMIT_FLAGS = {
    "move_seconds": "--timeout",
    "startup_seconds": "--startup-timeout",
    "match_seconds": "--match-timeout",
    "megabytes": "--memory",
}


class LoopStep(NamedTuple):
    query: Query
    outcome: Outcome
    prediction: Outcome | None  # the learner's usual mistake, if it makes any
    share: float  # of the laps in which it is wrong


@dataclass(frozen=True, slots=True)
class Trial:
    """A match as it went, and what it shows against the plugin under test."""

    result: Result
    rounds: list[Played]
    failure: str | None  # a verdict, or ENDLESS
    round_limit: int | None  # None if the match had the adversary's own limit
    relapses: int = 0  # mistakes on queries whose answer the learner had seen
    loop: int = 0  # If its rounds are laps that show an endless failure, the queries in one.
    circles: bool = False  # whether the learner kept coming back to the same state in them
    source: Result | None = None  # If its rounds are laps, the match that their queries came from.
    doubt: str | None = None  # Laps left it open whether the learner settles, as these words say.

    @property
    def culprit(self) -> Role:
        """The player whose failure it is."""
        return "adversary" if self.failure in _OWN_FAILURES["adversary"] else "learner"

    @property
    def steps_of_loop(self) -> list[LoopStep]:
        """Each query of the loop, with how the learner did on it in the later half of the laps."""
        steps = []
        for at in range(self.loop):
            visits = self.rounds[at :: self.loop]
            visits = visits[len(visits) // 2 :]
            wrong = Counter(each.prediction for each in visits if each.prediction != each.outcome)
            usual = max(wrong, key=wrong.__getitem__, default=None)
            share = wrong.total() / len(visits)
            steps.append(LoopStep(visits[0].query, visits[0].outcome, usual, share))
        return steps

    def loop_in_words(self) -> list[str]:
        game, lines = self.result.game, []
        for query, outcome, prediction, share in self.steps_of_loop:
            line = f"{describe_query(query, NUMBERS)} -> {describe_outcome(game, outcome, NUMBERS)}"
            if prediction is not None:
                often = "every lap" if share == 1 else f"{share:.0%} of laps"
                predicted = describe_outcome(game, prediction, NUMBERS)
                line += f" [MISTAKE in {often}: predicted {predicted}]"
            lines.append(line)
        return lines

    @property
    def message(self) -> str:
        if self.failure != ENDLESS:
            return self.result.message
        words = f"the learner erred over {MOST_RELAPSES} times on queries that it had seen"
        return words + ", and kept coming back to the same state" * self.circles

    @property
    def setting(self) -> str:
        result = self.result
        return f"{result.learner} vs {result.adversary} in {result.game}, seed {result.seed}"


class Failed(AssertionError):
    """A check that a plugin did not pass, with what it did and the command that shows it."""

    def __init__(self, words: str, command: str | None = None, cut_short: bool = False) -> None:
        super().__init__(f"{words}\n{command}" if command else words)
        self.words, self.command, self.cut_short = words, command, cut_short


def is_tiny(game: Game, buyers: int | None = None) -> bool:
    """Whether every query of the game, or of so many of its buyers, can be asked many times."""
    buyers = buyers or game.buyers
    small = buyers <= 4 and game.item_count <= 3
    return small and 2**buyers * game.value_count**game.item_count <= _TINY_QUERIES


def suits(opponent: Plugin, game: Game) -> bool:
    """Whether the opponent plays this game, and at a cost that a test can afford."""
    return game.name in opponent.games and ("exhaustive" not in opponent.tags or is_tiny(game))


def seeks_the_worst_case(opponent: Plugin) -> bool:
    return "worst-case" in opponent.tags


def bound_of(learner: Plugin, game: Game) -> int | None:
    """Return the learner's bound, unless it admits a real risk of passing it."""
    return _terms(learner, game).sure_promise


def _must_learn(learner: Plugin, game: Game) -> bool:
    """Whether to count its relapses. Where there is a bound to break, that is the sharper test."""
    bound = bound_of(learner, game)
    has_testable_bound = bound is not None and bound <= TESTABLE_BOUND
    return not has_testable_bound and is_tiny(game) and "baseline" not in learner.tags


def _most_mistakes(learner: Plugin, game: Game) -> int | None:
    """Return the number of mistakes beyond which the learner has failed, if there is one."""
    return MOST_RELAPSES + _TINY_QUERIES if _must_learn(learner, game) else bound_of(learner, game)


def fixture_of(
    plugin: Plugin, opponent: Plugin, game: Game, seed: int, rounds: int, rehearsing: float
) -> Fixture | None:
    """Set up their match, or return None if they cannot play this game.

    The match is cut at `rounds`, unless it takes more to test a promise.
    `rehearsing` is the number of steps for which an opponent may rehearse.
    """
    players = (plugin, opponent) if plugin.role == "learner" else (opponent, plugin)
    if objection(players, Scenario(game)):
        return None
    terms = _terms(players[1], game)
    rounds = max(rounds, 2 * (terms.promise or 0))
    limit = rounds if terms.round_limit is None or terms.round_limit > rounds else None
    if plugin.role == "adversary":
        # It may rehearse without a limit, since the printed command would play otherwise.
        return Fixture(*players, Scenario(game), seed, limit)
    most = _most_mistakes(plugin, game)
    if seeks_the_worst_case(opponent) and most is not None and most <= TESTABLE_BOUND:
        needed = _ROUNDS_PER_MISTAKE * (most + 1)
        if needed > (limit or terms.round_limit or 0):
            limit = needed
    return Fixture(*players, Scenario(game), seed, limit, rehearsing)


def run_trial(plugin: Plugin, fixture: Fixture) -> Trial:
    """Play the match and judge the plugin. Stop as soon as a learner under test has failed."""
    rounds: list[Played] = []
    relapses, game = Relapses(), fixture.scenario.game
    steps_per_buyer = 2 + game.item_count * (1.5 if game.priced else 0.5)
    if plugin.role == "learner":
        fixture = replace(fixture, most_mistakes=_most_mistakes(plugin, game))

    def watch(played: Played) -> None:
        rounds.append(played)
        spend(STEPS_PER_PREDICTION + len(played.query.buyers) * steps_per_buyer)
        relapses(played)
        stop_if_cancelled()

    spend(_STEPS_TO_START)
    result = run_match(fixture, [watch])
    failure: str | None = result.verdict if result.verdict in _OWN_FAILURES[plugin.role] else None
    if result.verdict == "bound-broken":
        # It is found whichever player is under test, unless the learner declared a real risk.
        failure = None if bound_of(fixture.learner, game) is None else result.verdict
    if not failure and relapses.count > MOST_RELAPSES and _must_learn(fixture.learner, game):
        failure = ENDLESS
    return Trial(result, rounds, failure, fixture.rounds, relapses.count)


def play_within(
    plugin: Plugin, opponent: Plugin, game: Game, seed: int, budget: Budget, rounds: int
) -> Trial | str:
    """Play a trial. Return "declined" if they cannot play, or "cut" if it passes its budget."""
    with budget.enforced(), reporting_to(None):
        fixture = fixture_of(plugin, opponent, game, seed, rounds, _REHEARSING * budget.steps)
        if fixture is None:
            return "declined"
        trial = run_trial(plugin, fixture)
        if trial.result.cut_short:
            budget.cut()
        return trial
    return "cut"


def _terms(plugin: Plugin, game: Game) -> Terms:
    try:
        return plugin.terms(game)
    except Fault:
        return Terms()  # The match will meet the same fault, and report it.


def sized(
    name: str, sizes: Iterable[tuple[int, int, int]], asked: Sequence[GameSpec] = ()
) -> list[Game]:
    """Return the plain game `name` at each of these (buyers, items, max value) that it allows.

    The buyers or items that the user has `asked` for take the place of theirs.
    """
    games = []
    for spec, size in product(asked or [GameSpec()], sizes):
        with suppress(WrongSize):
            games.append(spec.game(name, *size))
    return list(dict.fromkeys(games))


def command_line(limits: Limits, *words: object) -> str:
    """Return an `arena` command with these words, under these limits."""
    command = ["arena", *map(str, words)]
    for name, flag in _LIMIT_FLAGS.items():
        value = getattr(limits, name)
        if value != getattr(Limits(), name):
            command += [flag, f"{value:g}"]
    if limits.in_process:
        command.append("--in-process")
    return shlex.join(command if words[0] == "stress" else [*command, "--verbose"])


def match_command(trial: Trial, limits: Limits, learner: str, adversary: str) -> str:
    """Return the `arena match` command that plays this trial again."""
    result, rounds = trial.result, trial.round_limit
    if trial.failure == "bound-broken":
        # The command gives the adversary unlimited rehearsals, so it may break the bound
        # by another and longer route. Leave it some spare rounds.
        rounds = min(rounds or 2 * result.rounds, 2 * result.rounds)
    words = ["match", learner, adversary, *game_flags(result.game), "--seed", result.seed]
    if rounds is not None:
        words += ["--rounds", rounds]
    return command_line(limits, *words, "--no-record")
