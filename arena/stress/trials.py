"""Plays one match between a plugin under test and an opponent, and judges the plugin."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

from arena.game.game import Game
from arena.game.rule import WrongSize
from arena.game.spec import GameSpec
from arena.match.choose_game import objection
from arena.match.play import Fixture, run_match
from arena.match.result import Result
from arena.match.rounds import Played
from arena.match.scripted import Relapses
from arena.plugins.plugin import NEGLIGIBLE_RISK, Plugin, Terms
from arena.support.cancellation import stop_if_cancelled
from arena.support.faults import Fault
from arena.worlds.scenario import Scenario

# In a tiny game, a learner is taken never to stop erring once it has made more than this many
# mistakes on queries whose answer it has already seen.
MOST_RELAPSES = 500
_TINY_QUERIES = 150
_TESTABLE_BOUND = 3_000  # A higher bound takes too long to break.
_OWN_FAILURES = {
    "learner": ("learner-fault", "bound-broken"),
    "adversary": ("adversary-fault", "force-failed"),
}


@dataclass(frozen=True, slots=True)
class Trial:
    """A match as it went, and what it shows against the plugin under test."""

    result: Result
    rounds: list[Played]
    failure: str | None  # a verdict, or "never-stops-erring"
    round_limit: int | None  # None if the match had the adversary's own limit

    @property
    def message(self) -> str:
        if self.failure == "never-stops-erring":
            return f"the learner erred over {MOST_RELAPSES} times on queries that it had seen"
        return self.result.message

    @property
    def setting(self) -> str:
        result = self.result
        return f"{result.learner} vs {result.adversary} in {result.game}, seed {result.seed}"


class Failed(AssertionError):
    """A check that a plugin did not pass, with what it did and the command that shows it."""

    def __init__(self, words: str, command: str | None = None) -> None:
        super().__init__(f"{words}\n{command}" if command else words)
        self.words, self.command = words, command


def is_tiny(game: Game) -> bool:
    """Whether the game is small enough for every query to be asked many times."""
    small = game.buyers <= 4 and game.item_count <= 3
    return small and 2**game.buyers * game.value_count**game.item_count <= _TINY_QUERIES


def suits(opponent: Plugin, game: Game) -> bool:
    """Whether the opponent plays this game, and at a cost that a test can afford."""
    return game.name in opponent.games and ("exhaustive" not in opponent.tags or is_tiny(game))


def fixture_of(
    plugin: Plugin, opponent: Plugin, game: Game, seed: int, rounds: int, rehearsing: float
) -> Fixture | None:
    """Set up their match, or return None if they cannot play this game.

    The match is cut at `rounds`, unless the adversary needs more to force what it promises.
    `rehearsing` is the number of seconds for which an opponent may rehearse.
    """
    players = (plugin, opponent) if plugin.role == "learner" else (opponent, plugin)
    if objection(players, Scenario(game)):
        return None
    terms = _terms(players[1], game)
    rounds = max(rounds, 2 * (terms.promise or 0))
    cut = terms.round_limit is None or terms.round_limit > rounds
    # An adversary under test gets no such limit, since the printed command would play otherwise.
    allowance = rehearsing if plugin.role == "learner" else None
    return Fixture(*players, Scenario(game), seed, rounds if cut else None, allowance)


def run_trial(plugin: Plugin, fixture: Fixture) -> Trial:
    """Play the match and judge the plugin. Stop as soon as a learner under test has failed."""
    rounds: list[Played] = []
    relapses, game = Relapses(), fixture.scenario.game
    bound, must_learn = None, False
    if plugin.role == "learner":
        terms = _terms(plugin, game)
        bound = terms.promise if terms.risk <= NEGLIGIBLE_RISK else None
        # Relapses are counted only if there is no bound to break, as a bound is the sharper test.
        unbounded = bound is None or bound > _TESTABLE_BOUND
        must_learn = unbounded and is_tiny(game) and "baseline" not in plugin.tags
        most = MOST_RELAPSES + _TINY_QUERIES if must_learn else bound
        fixture = replace(fixture, most_mistakes=most)

    def watch(played: Played) -> None:
        rounds.append(played)
        if must_learn:
            relapses(played)
        stop_if_cancelled()

    result = run_match(fixture, [watch])
    failure: str | None = result.verdict if result.verdict in _OWN_FAILURES[plugin.role] else None
    if failure == "bound-broken" and bound is None:
        failure = None  # The learner declared a real risk of passing its bound.
    if not failure and relapses.count > MOST_RELAPSES:
        failure = "never-stops-erring"
    return Trial(result, rounds, failure, fixture.rounds)


def _terms(plugin: Plugin, game: Game) -> Terms:
    try:
        return plugin.terms(game)
    except Fault:
        return Terms()  # The match will meet the same fault, and report it.


def sized(name: str, *sizes: tuple[int, int, int]) -> list[Game]:
    """Return the plain game `name` at each of these (buyers, items, max value) that it allows."""
    games = []
    for size in sizes:
        with suppress(WrongSize):
            games.append(GameSpec().game(name, *size))
    return list(dict.fromkeys(games))
