"""Makes a finding as small as it can be while it still fails in the same way."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from time import monotonic

from arena.game.game import Game
from arena.game.moves import check_world
from arena.game.values import Outcome, Query, World
from arena.match.arrange import objection
from arena.match.play import Fixture
from arena.match.scripted import Script
from arena.plugins.plugin import Plugin
from arena.stress.search import until
from arena.stress.trials import Trial, fixture_of, run_trial
from arena.support.errors import InputError
from arena.worlds.scenario import Scenario

_OTHER_SEEDS = 4


@dataclass(frozen=True, slots=True)
class Case:
    """A learner's ordeal as a world and queries, so that any part of it is still honest."""

    game: Game
    world: World
    queries: tuple[Query, ...]

    def rounds(self) -> Iterator[tuple[Query, Outcome]]:
        return ((query, self.game.outcome(self.world, query)) for query in self.queries)


def case_of(trial: Trial) -> Case:
    """The rounds of a trial up to the learner's failure, with the one that it died in."""
    result, rounds = trial.result, trial.rounds
    if trial.failure == "bound-broken":
        rounds = rounds[: 1 + sum(played.mistakes <= (result.bound or 0) for played in rounds)]
    queries = [played.query for played in rounds]
    if result.unanswered:
        queries.append(result.unanswered)
    assert result.world is not None
    return Case(result.game, result.world, tuple(queries))


def run_case(learner: Plugin, case: Case, like: Trial) -> Trial | None:
    script, scenario = Script("a script", lambda *_: case.rounds()), Scenario(case.game)
    if objection([learner], scenario):
        return None
    fixture = Fixture(learner, script, scenario, like.fixture.seed)
    return run_trial(learner, fixture, like.failure == "never-stops-erring")


def shrink(plugin: Plugin, finding: Trial, seconds: float) -> Trial:
    """The smallest trial found in the time that fails as `finding` does."""
    deadline, best = monotonic() + seconds, finding
    smaller = _smaller_for_learner if plugin.role == "learner" else _smaller_for_adversary
    with until(deadline):
        while monotonic() < deadline:
            for trial in smaller(plugin, best):
                if trial and _alike(trial, finding):
                    best = trial
                    break
                if monotonic() > deadline:
                    break
            else:
                break
    return best


def _alike(trial: Trial, finding: Trial) -> bool:
    return trial.failure == finding.failure and bool(trial.result.core) == bool(finding.result.core)


def _smaller_for_adversary(adversary: Plugin, best: Trial) -> Iterator[Trial | None]:
    fixture, games = best.fixture, [game for game, _, _ in _smaller_games(best.result.game)]
    for game in dict.fromkeys([*games, best.result.game]):
        for seed in range(fixture.seed, fixture.seed + _OTHER_SEEDS):
            if new := fixture_of(
                adversary, fixture.learner, game, seed, 2 * best.result.rounds + 50
            ):
                trial = run_trial(adversary, new)
                if game != best.result.game or trial.result.rounds < best.result.rounds:
                    yield trial


def _smaller_for_learner(learner: Plugin, best: Trial) -> Iterator[Trial | None]:
    case = case_of(best)
    for game, buyer, item in _smaller_games(case.game):
        try:
            smaller = _within(case, game, buyer, item)
        except InputError:
            continue  # this world has no such part
        yield run_case(learner, smaller, best)
    queries = case.queries
    chunk = len(queries) // 2
    while chunk:
        for start in range(0, len(queries), chunk):
            kept = queries[:start] + queries[start + chunk :]
            yield run_case(learner, replace(case, queries=kept), best)
        chunk = chunk // 2 if chunk * 64 > len(queries) else 0
    for query in dict.fromkeys(queries):
        for buyer in query.buyers if len(query.buyers) > 1 else ():
            fewer = Query(set(query.buyers) - {buyer}, query.prices)
            changed = tuple(fewer if other == query else other for other in queries)
            yield run_case(learner, replace(case, queries=changed), best)


def _smaller_games(game: Game) -> Iterator[tuple[Game, int | None, int | None]]:
    """Each game that is a step smaller, with the buyer or the item that it leaves out."""
    for buyer in reversed(range(game.buyers if game.buyers > 1 else 0)):
        yield replace(game, buyers=game.buyers - 1), buyer, None
    if isinstance(game.copies, tuple) and game.item_count > 1:
        for item in reversed(range(game.item_count)):
            copies = game.copies[:item] + game.copies[item + 1 :]
            yield replace(game, items=len(copies), copies=copies), None, item
    if game.max_copies > 1:
        yield replace(game, copies=1), None, None
    if game.opt_out:
        yield replace(game, opt_out=False), None, None
    if game.max_value:
        for value in dict.fromkeys((game.max_value // 2, game.max_value - 1)):
            yield replace(game, max_value=value), None, None


def _within(case: Case, game: Game, buyer: int | None, item: int | None) -> Case:
    def renumbered(numbers: tuple[int, ...], gone: int | None) -> list[int]:
        return [n - (gone is not None and n > gone) for n in numbers if n != gone]

    def capped(values: tuple[int, ...]) -> list[int]:
        return [min(value, game.value_count - 1) for at, value in enumerate(values) if at != item]

    wishes = [wish for at, wish in enumerate(case.world.preferences) if at != buyer]
    world = World(
        renumbered(case.world.order, buyer),
        [capped(wish) if game.priced else renumbered(wish, item) for wish in wishes],
    )
    check_world(game, world)
    queries = (
        Query(renumbered(query.buyers, buyer), query.prices and capped(query.prices))
        for query in case.queries
        if query.buyers != (buyer,)
    )
    return Case(game, world, tuple(queries))
