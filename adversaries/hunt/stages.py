"""The stages of `hunt`'s search, and the steps that each may spend.

1. The openers: plans in worlds that are known to hurt.
2. The tactics, which draw long chains of mistakes in a game of any size.
3. A climb from the best plan, by random changes.
4. A search of the learner's states: all of them in a small game, and else just for a cycle.

Stages 2 and 4 need a deterministic learner. A randomised one is made to sort the buyers instead.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from math import factorial, sqrt
from typing import Any, TypeVar

from arena import Game, Match, Query, RehearsalOver

from .._shared import Generator
from .menus import STYLES, groups_of, is_small, menu_of, prices_near, values_of
from .plans import Answers, MatchPlan, OutOfSteps, PeeksUpsetIt, QueryMenu, Rehearser, Run
from .state_graph import Lens
from .state_search import StateSearch
from .tactics import Duels, bait, chain_duels
from .worlds import nearby_world, opening_casts, world_of

Sort = Callable[[Duels, Match], list[int]]

# The most steps for each stage, at an effort of 1. The openers share the climb's.
_TACTIC_STEPS = 200_000
_FEWEST_TACTIC_STEPS = 50_000  # at any effort, since they are spent only while mistakes keep coming
_FEWEST_STATE_STEPS, _STATE_STEPS_PER_ORDER_AND_QUERY, _MOST_STATE_STEPS = 600_000, 100, 2_000_000
_OTHER_WORLDS_STEPS = 100_000
_CYCLE_STEPS, _CYCLE_STEPS_IF_FORGETFUL = 4_000, 50_000
_CLIMB_STEPS, _CLIMB_STEPS_PER_QUERY, _MOST_CLIMB_STEPS = 60_000, 60, 600_000
_PATIENCE = 0.3  # the share of the climb's steps that may pass without a gain, per unit of effort

# This grows only with the root of the effort, since a larger game's states each take more steps.
_MOST_STATES = 4_500

_SIZE_UP_STEPS = 200
# A learner that is slow, or randomised and so hard to plan for, gets this share of the steps.
_SLOW_SHARE, _SLOW_SHARE_IF_TINY, _TINY_MENU = 1 / 12, 1 / 3, 24

# All states are searched in a game that has at most so many queries, and so many orders of the
# buyers for each unit of effort. That is up to 6 buyers by default, and 7 from an effort of 7.
_SMALL_QUERIES, _SMALL_ORDERS = 255, 720
_QUERIES_OF_FOUR, _QUERIES_OF_TWELVE = 10, 78  # the singles and pairs among so many buyers

Thing = TypeVar("Thing")


class WorstCaseSearch:
    """Looks for the learner's worst match in rehearsals, and then plays it for real."""

    def __init__(self, match: Match, game: Game, rng: Generator, effort: float) -> None:
        self._match, self._game, self._effort = match, game, effort
        self._scale = effort  # Every stage's steps are multiplied by this.
        self._breeder = Breeder(game, rng)
        (self._state_rng,) = rng.spawn(1)
        # Whatever rests on an order of priority is left out for a mechanism, which has none.
        self._has_order = not game.lacks("order")
        self._orders = [list(reversed(range(game.buyers)))]
        if self._has_order:
            (self._rivals, _), *self._other_casts = opening_casts(game, rng)
            first_plan = self._contest(self._orders[0])
        else:
            first_plan = self._breeder.plan(game.random_world(rng))
        self._rehearser = Rehearser(match, first_plan)
        steps = max(_CLIMB_STEPS, _CLIMB_STEPS_PER_QUERY * len(first_plan.menu.queries))
        self._climb_steps = min(_MOST_CLIMB_STEPS, steps)
        self._sort: Sort | None = None  # It is played live, if it draws more than the best plan.

    def run(self) -> None:
        self._size_up()
        try:
            self._run_the_stages()
        except PeeksUpsetIt:
            self._run_the_stages()
        if self._has_order and not self._rehearser.peeks:
            self._try_live_sorts()

    def perform(self) -> None:
        best = self._rehearser.best
        if self._sort:
            self._play_sort(self._match, self._sort)
        elif not best.peeks:
            Run(self._match, best.plan).play()
        else:
            real = Run(self._match, best.script())
            real.open()
            if not best.finished or real.predictions != best.predictions:
                real.finish()

    def _size_up(self) -> None:
        """Peeks are of use if the learner plays alike with them and without, on two seeds."""
        rehearser = self._rehearser
        with self._match.rehearse() as first, suppress(RehearsalOver):
            is_slow = "slow" in first.tags
            probe = Run(first, rehearser.best.plan, True, _SIZE_UP_STEPS)
            with suppress(OutOfSteps):
                probe.play()
            first.close()
            with self._match.rehearse() as second:
                again = Run(second, probe.script())
                again.open()
            if again.predictions == probe.predictions:
                if self._has_order:
                    self._orders[:0] = self._least_expected_orders()
                rehearser.peeks = True
        if is_slow or not rehearser.peeks:
            is_tiny = len(rehearser.best.plan.menu.queries) <= _TINY_MENU
            self._scale *= _SLOW_SHARE_IF_TINY if is_tiny else _SLOW_SHARE

    def _least_expected_orders(self) -> list[list[int]]:
        """Reverse the order that the learner believes in, after and before it sees any wishes."""
        duels, everyone = self._duels(), range(self._game.buyers)
        with self._match.rehearse() as rehearsal:
            untaught = duels.believed_order(rehearsal.peek, everyone)
            duels.teach(rehearsal, everyone)
            taught = duels.believed_order(rehearsal.peek, everyone)
        return [taught[::-1], untaught[::-1]]

    def _run_the_stages(self) -> None:
        rehearser, steps = self._rehearser, self._scale * self._climb_steps
        started = rehearser.spent
        first_plan = self._try_openers(steps)
        spent, idle = rehearser.spent - started, rehearser.spent - rehearser.spent_at_gain
        before_tactics = rehearser.best.mistakes
        if rehearser.peeks:
            self._try_tactics(first_plan)
        is_forgetful = rehearser.best.mistakes > before_tactics
        rehearser.spent_at_gain = rehearser.spent - idle  # The tactics had steps of their own.
        self._climb(steps - spent)
        if rehearser.peeks:
            self._search_states(is_forgetful)
        rehearser.finish_the_best(steps)

    def _try_openers(self, steps: float) -> MatchPlan:
        """Try the plans that are known to hurt, and return the first of them."""
        rehearser, last_step = self._rehearser, self._rehearser.spent + steps
        if not self._has_order:
            return rehearser.attempt(rehearser.best.plan, steps).plan
        orders = dict.fromkeys(map(tuple, self._orders))
        runs = [rehearser.attempt(self._contest(order), steps) for order in orders]
        if rehearser.peeks and rehearser.spent < last_step:
            self._try_a_planned_sort(steps)
        order = rehearser.best.plan.answers.order
        for cast, style in self._other_casts:
            plan = self._breeder.plan(world_of(order, cast), style)
            if rehearser.spent < last_step:
                rehearser.attempt(plan, steps)
        if rehearser.spent < last_step:
            rehearser.attempt(replace(rehearser.best.plan, eager=True), steps)
        return runs[0].plan

    def _try_a_planned_sort(self, steps: float) -> None:
        duels = self._duels()
        with self._match.rehearse() as rehearsal, suppress(RehearsalOver):
            plan = self._contest(duels.insertion_sort(rehearsal))
            rehearsal.close()
            self._rehearser.attempt(plan.scripted(duels.played), steps)

    def _try_tactics(self, plan: MatchPlan) -> None:
        steps = max(_FEWEST_TACTIC_STEPS, self._scale * _TACTIC_STEPS)
        if self._has_order:
            chain_duels(self._rehearser, plan, self._duels(), steps)
        bait(self._rehearser, plan, self._small_queries(plan)[:_QUERIES_OF_FOUR], steps)

    def _search_states(self, is_forgetful: bool) -> None:
        """A learner that the tactics got more out of is forgetful, and likelier to have a cycle."""
        game, rehearser = self._game, self._rehearser
        orders = factorial(game.buyers)
        if orders <= _SMALL_ORDERS * max(1, self._effort):
            queries = list(islice(game.queries(), _SMALL_QUERIES + 1))
            if len(queries) <= _SMALL_QUERIES:
                steps = _STATE_STEPS_PER_ORDER_AND_QUERY * orders * len(queries)
                search = self._state_search(min(_MOST_STATE_STEPS, max(_FEWEST_STATE_STEPS, steps)))
                patience = self._scale * _OTHER_WORLDS_STEPS
                search.search_small_game(queries, self._orders[0], patience)
                return
        if rehearser.relapse:  # Only a learner that errs twice on one query can have a cycle.
            plan = rehearser.relapse.plan
            small = tuple(self._small_queries(plan))
            steps = _CYCLE_STEPS_IF_FORGETFUL if is_forgetful else _CYCLE_STEPS
            for lens in (
                Lens(small[:_QUERIES_OF_TWELVE], right_rounds=False, fingerprints=False),
                Lens(small[:_QUERIES_OF_FOUR], right_rounds=True, fingerprints=True),
            ):
                self._state_search(steps).look_for_a_cycle(plan, lens)

    def _state_search(self, steps: float) -> StateSearch:
        most_states = _MOST_STATES * sqrt(self._scale)
        return StateSearch(self._rehearser, self._state_rng, self._scale * steps, most_states)

    def _climb(self, steps: float) -> None:
        """Vary the best plan at random, and keep each variation that draws at least as much."""
        rehearser, all_steps = self._rehearser, self._scale * self._climb_steps
        last_step, patience = rehearser.spent + steps, all_steps * _PATIENCE * self._effort
        current = rehearser.best
        while rehearser.spent < min(last_step, rehearser.spent_at_gain + patience):
            trial = rehearser.attempt(self._breeder.variation(current), all_steps)
            if trial.mistakes >= current.mistakes:
                current = trial

    def _try_live_sorts(self) -> None:
        most = self._rehearser.best.mistakes
        for sort in (Duels.selection_sort, Duels.insertion_sort):
            with self._match.rehearse() as rehearsal:
                drawn = self._play_sort(rehearsal, sort)
            if drawn > most:
                self._sort, most = sort, drawn

    def _play_sort(self, match: Match, sort: Sort) -> int:
        """Let the learner's own guesses decide the order, which works whatever its coins."""
        duels = self._duels()
        run = Run(match, self._contest(sort(duels, match)))
        run.play()
        return duels.mistakes + run.mistakes

    def _contest(self, order: Sequence[int]) -> MatchPlan:
        """Return the plan for this order in which everyone wants the same."""
        return self._breeder.plan(world_of(order, self._rivals))

    def _duels(self) -> Duels:
        return Duels(self._game, self._rivals[0])

    def _small_queries(self, plan: MatchPlan) -> list[Query]:
        """Return the plan's small queries, starting with those among the first few buyers."""
        place = {buyer: at for at, buyer in enumerate(plan.answers.order)}
        small = [query for query in plan.menu.queries if is_small(self._game, query)]
        return sorted(small, key=lambda query: max(place[buyer] for buyer in query.buyers))


class Breeder:
    def __init__(self, game: Game, rng: Generator) -> None:
        self._game, self._rng = game, rng
        self._groups = groups_of(game, rng)

    def plan(self, world: Any, style: str = "neighbours") -> MatchPlan:
        """Return the plan that goes through the usual queries of this world, in this style."""
        answers = Answers(self._game, world)
        return MatchPlan(answers, menu=self._menu(answers, style), style=style)

    def variation(self, run: Run) -> MatchPlan:
        """Return a plan that differs from this run's in its world, its menu or a few rounds."""
        roll = self._rng.random()
        if roll < 0.45:
            return self._in_another_world(run)
        return self._with_another_menu(run.plan) if roll < 0.65 else self._with_a_detour(run)

    def _in_another_world(self, run: Run) -> MatchPlan:
        game, old = self._game, run.plan
        answers = Answers(game, nearby_world(game, old.answers.world, self._rng))
        plan = replace(old.scripted(()), answers=answers)
        # A shuffled menu that has done well cannot be built again, so it is mostly kept.
        chance_to_keep_menu = 0.2 if old.style in STYLES else 0.8
        if game.priced:
            chance_to_keep_menu = 0.3
        if not self._chance(chance_to_keep_menu):
            plan = replace(plan, menu=self._menu(answers, old.style))
        return replace(plan, ending=tuple(run.played)) if self._chance(0.3) else plan

    def _with_another_menu(self, old: MatchPlan) -> MatchPlan:
        roll, plan = self._rng.random(), old.scripted(())
        if roll < 0.15:
            return replace(plan, eager=not old.eager)
        if roll < 0.5:
            style = self._pick([*STYLES, "shuffled"])
            return replace(plan, menu=self._menu(old.answers, style), style=style)
        query = self._query(old)
        queries = [other for other in old.menu.queries if other != query]
        queries.insert(int(len(queries) * self._rng.random() ** 2), query)  # mostly near the front
        return replace(plan, menu=QueryMenu(tuple(queries)))

    def _with_a_detour(self, run: Run) -> MatchPlan:
        """Keep the start of what was played, draw a few other mistakes, and then try the rest."""
        old, played, rng = run.plan, run.played, self._rng
        cut = int(rng.integers(len(played) + 1))
        skipped = 1 if self._chance(0.3) else 0
        opening, ending = played[:cut], played[cut + skipped :]
        if self._chance(0.3):  # Even a round that the learner gets right may change its mind.
            opening.append(self._query(old))
        shuffled = [old.menu.queries[at] for at in rng.permutation(len(old.menu.queries))]
        extra = [self._query(old) for _ in range(4)]
        return replace(
            old.scripted(opening),
            detour=(QueryMenu(tuple(dict.fromkeys(extra + shuffled))), int(rng.integers(4))),
            ending=tuple(ending) if self._chance(0.7) else (),
        )

    def _query(self, plan: MatchPlan) -> Query:
        """Draw a query from the menu, or any query at all."""
        game, rng = self._game, self._rng
        if self._chance(0.5):
            return self._pick(plan.menu.queries)
        buyers = rng.permutation(game.buyers)[: int((game.buyers + 1) ** rng.random())].tolist()
        prices = None
        if game.priced and (game.lacks("order") or self._chance(0.5)):
            prices = rng.integers(game.value_count, size=game.item_count).tolist()
        elif game.max_value is not None:
            prices = prices_near(values_of(plan.answers, buyers[0]), game.max_value, rng)
        return game.nearest_query(Query(buyers, prices))

    def _menu(self, answers: Answers, style: str) -> QueryMenu:
        return menu_of(answers, self._groups, style, self._rng)

    def _pick(self, things: Sequence[Thing]) -> Thing:
        return things[int(self._rng.integers(len(things)))]

    def _chance(self, probability: float) -> bool:
        return self._rng.random() < probability
