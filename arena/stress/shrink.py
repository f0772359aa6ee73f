"""Makes a finding as small as it can be while it still fails in the same way."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeGuard

from arena.game.game import Game
from arena.game.rule import ORDER, WrongSize
from arena.game.validation import check_world
from arena.game.values import AnyWorld, Query, Shown, World
from arena.match.choose_game import objection
from arena.match.play import Fixture
from arena.match.stand_ins import Script
from arena.plugins.plugin import Plugin
from arena.stress.trials import SMALL_SIZES, Trial, play_within, run_trial, sized, suits
from arena.support.budget import Budget
from arena.support.errors import InputError
from arena.support.progress import report, reporting_to
from arena.worlds.scenario import Scenario

_OTHER_SEEDS = 4
_MATCH_STEPS = 2_000_000
_FEWEST_ROUNDS = 1_000
_SIZE_SHARE = 0.7  # the share of the steps for smaller games; the rest is for fewer rounds


@dataclass(frozen=True, slots=True)
class Case:
    """A match as a world and its queries. Whichever queries are removed, it contains no lie."""

    game: Game
    world: AnyWorld
    queries: tuple[Query, ...]

    def rounds(self) -> Iterator[Shown]:
        return ((query, self.game.outcome(self.world, query)) for query in self.queries)


def case_of(trial: Trial) -> Case:
    """Return the trial up to the learner's failure, including a query that it crashed on."""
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
    return run_trial(learner, Fixture(learner, script, scenario, like.result.seed))


class Shrinker:
    """First searches anew in smaller games, and then cuts the match itself down."""

    def __init__(self, plugin: Plugin, opponents: Sequence[Plugin], finding: Trial) -> None:
        """`opponents` starts with those who are likeliest to draw the failure."""
        self._plugin, self._opponents, self._best = plugin, list(opponents), finding

    def shrink(self, budget: Budget) -> Trial:
        """Return the smallest trial with the same failure that can be found in the budget."""
        self._budget = budget.part(_SIZE_SHARE)
        found_in = self._best.result.game
        self._try_plain_games()
        self._bisect("buyers", 1, len(self._opponents))
        self._trade_items_for_buyers(found_in)
        self._bisect("items", 1, 1)
        self._bisect("max_value", 0, 1)
        self._budget = budget
        learner = self._plugin.role == "learner"
        with budget.enforced(), reporting_to(None):
            while self._take(
                _smaller_for_learner(self._plugin, self._best) if learner else self._replays()
            ):
                pass
        return self._best

    def _try_plain_games(self) -> None:
        """Try the small games of `arena check`, and then the present size with single copies.

        Spare copies can hide a fault from a few buyers, so shrinking size by size may miss it.
        """
        game = self._best.result.game
        is_plain = game.max_copies == 1 and not game.opt_out
        for small in sized(game.name, *SMALL_SIZES):
            if small.buyers < game.buyers or (small.buyers == game.buyers and not is_plain):
                self._take(self._searches(small, len(self._opponents), seed=0))
            if self._best.result.game != game or self._budget.is_spent():
                return
        if not is_plain:
            self._take(self._searches(replace(game, copies=1, opt_out=False), 3))

    def _trade_items_for_buyers(self, found_in: Game) -> None:
        """Try fewer buyers with the finding's own items, as a plain game may have too few."""
        best = self._best.result.game
        if best.buyers > 1 and best.item_count < found_in.item_count:
            game = _changed(found_in, buyers=best.buyers - 1)
            if game and self._take(self._searches(game, len(self._opponents))):
                self._bisect("buyers", 1, len(self._opponents))

    def _bisect(self, size: str, least: int, opponents: int) -> None:
        while least < (most := getattr(self._best.result.game, size) or 0):
            if self._budget.is_spent():
                return
            report(f"shrinking {self._best.result.game}")
            # The number of buyers at most doubles at each try, since small matches are quick.
            middle = (
                min((least + most) // 2, 2 * least) if size == "buyers" else (least + most) // 2
            )
            game = _resized(self._best.result.game, size, middle)
            if not (game and self._take(self._searches(game, opponents))):
                least = middle + 1

    def _searches(
        self, game: Game, opponents: int, seed: int | None = None
    ) -> Iterator[Trial | str | None]:
        """Play a game against so many of the opponents, by default with the seed of the finding."""
        for opponent in [rival for rival in self._opponents if suits(rival, game)][:opponents]:
            trial = self._play(opponent, game, self._best.result.seed if seed is None else seed)
            if self._is_alike(trial):
                self._opponents.sort(key=lambda rival: rival is not opponent)
            yield trial

    def _replays(self) -> Iterator[Trial | str | None]:
        """Try smaller games and other seeds, as rounds cannot be cut from an adversary's play."""
        best = self._best.result
        for game in dict.fromkeys([*(game for game, _, _ in _smaller_games(best.game)), best.game]):
            for seed in range(best.seed, best.seed + _OTHER_SEEDS):
                trial = self._play(self._opponents[0], game, seed)
                shorter = isinstance(trial, Trial) and trial.result.rounds < best.rounds
                yield trial if shorter or game != best.game else None

    def _play(self, opponent: Plugin, game: Game, seed: int) -> Trial | str:
        # A smaller game should fail no later, but another opponent may take more rounds over it.
        rounds = max(_FEWEST_ROUNDS, 4 * self._best.result.rounds)
        budget = self._budget.part(min(1, _MATCH_STEPS / max(1, self._budget.steps_left)))
        return play_within(self._plugin, opponent, game, seed, budget, rounds)

    def _take(self, trials: Iterable[Trial | str | None]) -> bool:
        """Keep the first trial with the same failure, and say whether there may be more."""
        for trial in trials:
            if self._is_alike(trial):
                self._best = trial
                return not self._budget.is_spent()
            if self._budget.is_spent():
                break
        return False

    def _is_alike(self, trial: Trial | str | None) -> TypeGuard[Trial]:
        if not isinstance(trial, Trial) or trial.failure != self._best.failure:
            return False
        return bool(trial.result.core) == bool(self._best.result.core)


def _resized(game: Game, size: str, to: int) -> Game | None:
    if size == "items" and isinstance(game.copies, tuple):
        # The last item stays, as it may be the one whose supply differs.
        return _changed(game, items=to, copies=(*game.copies[: to - 1], game.copies[-1]))
    return _changed(game, **{size: to})


def _changed(game: Game, **sizes: Any) -> Game | None:
    try:
        return replace(game, **sizes)
    except WrongSize:
        return None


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
        if len(query.buyers) == 1:
            continue
        for buyer in query.buyers:
            fewer = Query(set(query.buyers) - {buyer}, query.prices)
            changed = tuple(fewer if other == query else other for other in queries)
            yield run_case(learner, replace(case, queries=changed), best)


def _smaller_games(game: Game) -> Iterator[tuple[Game, int | None, int | None]]:
    """Yield each game that is one step smaller, with the buyer or the item that it leaves out."""
    if game.buyers > 1:
        for buyer in reversed(range(game.buyers)):
            yield replace(game, buyers=game.buyers - 1), buyer, None
    if isinstance(game.copies, tuple) and game.item_count > 1:
        for item in reversed(range(game.item_count)):
            copies = game.copies[:item] + game.copies[item + 1 :]
            if smaller := _changed(game, items=len(copies), copies=copies):
                yield smaller, None, item
    if game.max_copies > 1:
        yield replace(game, copies=1), None, None
    if game.max_copies > 2:
        yield replace(game, copies=2), None, None
    if game.opt_out:
        yield replace(game, opt_out=False), None, None
    if game.max_value:
        for value in dict.fromkeys((game.max_value // 2, game.max_value - 1)):
            if smaller := _changed(game, max_value=value):
                yield smaller, None, None


def _within(case: Case, game: Game, buyer: int | None, item: int | None) -> Case:
    """Move the case into a smaller game, which leaves out this buyer or this item."""

    def renumbered(numbers: tuple[int, ...], gone: int | None) -> list[int]:
        return [n if gone is None or n < gone else n - 1 for n in numbers if n != gone]

    def capped(values: tuple[int, ...]) -> list[int]:
        return [min(value, game.value_count - 1) for at, value in enumerate(values) if at != item]

    if game.lacks(ORDER):  # Nobody can say which part of a mechanism's world is whose.
        raise InputError("a world of a mechanism cannot be cut down")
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
