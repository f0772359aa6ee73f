"""Searches a deterministic learner's states for the longest chain of mistakes, or for a cycle.

Two states can look alike and still differ inside, so the graph only proposes matches. Each one is
then rehearsed, and counts for the mistakes that it really draws.
"""

from collections.abc import Sequence
from contextlib import suppress
from enum import Enum, auto
from itertools import chain
from typing import Any

from arena import Outcome, Query
from arena.beliefs import count_worlds

from .._shared import Generator
from .menus import is_small
from .plans import Answers, MatchPlan, QueryMenu, Rehearser, Run
from .state_graph import Exploration, Lens, NoFingerprint, StateGraph, worst_path
from .worlds import fresh_worlds, nearby_world, reordered

_FEW_QUERIES = 15  # With no more than this, nothing is saved by trying the small ones first.
_SPOT_CHECKS, _ROUNDS_PER_CHECK = 100, 3
_STEPS_PER_TRY = 25  # about what it costs to try one round, with the way there
_STEPS_PER_WORLD = 5
_SCREENING_SHARE = 0.3  # of the patience; these steps go on a first, quick look at many worlds
_MOST_RESTLESS_ROUNDS = 16


class View(Enum):
    """What one lens showed."""

    ALL_SEEN = auto()
    TOO_MANY_STATES = auto()
    HIDDEN_STATE = auto()  # States that looked alike behaved differently.
    LARGE_QUERIES_MATTER = auto()


class StateSearch:
    """One search, within `steps`. It gives up on a world that reaches over `most_states`."""

    def __init__(
        self, rehearser: Rehearser, rng: Generator, steps: float, most_states: float
    ) -> None:
        self._rehearser, self._rng, self._most_states = rehearser, rng, most_states
        self._game = rehearser.best.plan.answers.game
        self._last_step = rehearser.spent + steps

    def search_small_game(
        self, queries: Sequence[Query], order: Sequence[int], patience: float
    ) -> None:
        """Find a lens that shows all that matters, and then look at other worlds through it.

        `queries` are all those of the game, and `order` is the one that the learner least expects.
        `patience` is how many steps may go on other worlds without a gain.
        """
        every = tuple(sorted(queries, key=lambda query: len(query.buyers)))
        menu = QueryMenu(every)
        promising = self._screen_worlds(menu, _SCREENING_SHARE * patience)
        if len(every) > _FEW_QUERIES:
            # There may be steps for only one world. Its order had better be the least expected,
            # even if another has drawn more so far by luck.
            best = self._rehearser.best.plan.answers.world
            first = Answers(self._game, reordered(self._game, best, order))
            if exploration := self._cheapest_full_view(first, every):
                self._try_other_worlds(exploration, [best, *promising], patience)
            return
        for fingerprints in (False, True):
            with suppress(NoFingerprint):
                lens = Lens(every, right_rounds=True, fingerprints=fingerprints)
                exploration = self._begin(lens, menu, self._rehearser.best.plan.answers)
                self._explore(exploration)
                self._try_other_worlds(exploration, promising, patience)

    def look_for_a_cycle(self, plan: MatchPlan, lens: Lens) -> None:
        """Explore a few queries of one world, which is enough to meet most cycles."""
        with suppress(NoFingerprint):
            self._explore(self._begin(lens, plan.menu, plan.answers), gives_up=False)

    def _screen_worlds(self, menu: QueryMenu, steps: float) -> list[Any]:
        """Play the menu in as many worlds as these steps allow, and list them, the worst first."""
        rehearser, last_step = self._rehearser, self._rehearser.spent + steps
        runs: dict[tuple[Outcome, ...], Run] = {}
        for world in fresh_worlds(self._game, self._rng):
            answers = Answers(self._game, world)
            truths = tuple(answers[query] for query in menu.queries)
            rehearser.spent += _STEPS_PER_WORLD + len(truths)
            if truths not in runs:
                runs[truths] = rehearser.attempt(MatchPlan(answers, menu=menu, eager=True), steps)
            if rehearser.spent > last_step:
                break
        ranked = sorted(runs.values(), key=lambda run: -run.mistakes)
        return [run.plan.answers.world for run in ranked]

    def _cheapest_full_view(self, answers: Answers, every: tuple[Query, ...]) -> Exploration | None:
        """Explore one world through ever finer lenses, until one passes the spot checks."""
        small = tuple(query for query in every if is_small(self._game, query))
        lenses = [
            Lens(small, right_rounds=False, fingerprints=False),
            Lens(small, right_rounds=True, fingerprints=True),
            Lens(every, right_rounds=True, fingerprints=True),
            Lens(every, right_rounds=True, fingerprints=False),
        ]
        while lenses:
            lens = lenses.pop(0)
            try:
                exploration = self._begin(lens, QueryMenu(every), answers)
                view = self._explore(exploration)
                if view is View.ALL_SEEN:
                    view = self._spot_check(exploration)
            except NoFingerprint:
                view = View.TOO_MANY_STATES
            if view is View.ALL_SEEN:
                return exploration
            if view is View.LARGE_QUERIES_MATTER:
                lenses = [other for other in lenses if other.queries == every]
            elif view is View.TOO_MANY_STATES:
                if not lens.fingerprints:
                    break  # A finer lens would only show more states.
                lenses = [other for other in lenses if not other.fingerprints]
        return None

    def _begin(self, lens: Lens, menu: QueryMenu, answers: Answers) -> Exploration:
        """Start a new graph in one world. Raise NoFingerprint if the lens is of no use."""
        graph, plan = StateGraph(lens), MatchPlan(answers, menu=menu)
        with self._rehearser.rehearse(plan) as run:
            first = graph.state_of(run)
        if lens.fingerprints:
            with self._rehearser.rehearse(plan) as run:
                if graph.state_of(run) is not first or not _comes_to_rest(graph, run):
                    raise NoFingerprint
        return Exploration(graph, first, plan)

    def _explore(self, exploration: Exploration, gives_up: bool = True) -> View:
        """Try rounds until all are known or the steps run out, and propose paths on the way.

        If it `gives_up`, it also stops once the graph is seen to be wrong, or too large to finish.
        """
        rehearser, graph = self._rehearser, exploration.graph
        next_proposal = 2 * exploration.tried + 20
        while exploration.untried and rehearser.spent < self._last_step:
            with rehearser.rehearse(exploration.plan) as run:
                exploration.walk(run)
            if exploration.tried >= next_proposal:
                self._propose(exploration)
                next_proposal = 2 * exploration.tried
            if gives_up and (graph.is_misleading or self._is_too_large(exploration)):
                break
        self._propose(exploration)
        if graph.is_misleading:
            return View.HIDDEN_STATE
        return View.TOO_MANY_STATES if exploration.untried else View.ALL_SEEN

    def _is_too_large(self, exploration: Exploration) -> bool:
        steps_left = self._last_step - self._rehearser.spent
        has_too_many_states = len(exploration.edges) > self._most_states
        return has_too_many_states or _STEPS_PER_TRY * exploration.untried > steps_left

    def _propose(self, exploration: Exploration) -> None:
        """Rehearse the worst path that is known in this world, if it promises a gain."""
        rehearser, worst = self._rehearser, worst_path(exploration.edges)
        rehearser.spent += exploration.tried // 2  # for the work on the graph itself
        exploration.most_from = worst.most_from
        opening, loop = exploration.queries(worst.opening), exploration.queries(worst.loop)
        plan = exploration.plan.scripted(opening, loop)
        if loop:
            rehearser.attempt_loop(plan)
            exploration.graph.is_misleading = True  # A true cycle would have ended the search.
        elif exploration.most_mistakes > rehearser.best.mistakes:
            run = rehearser.attempt(plan)
            if run.mistakes < exploration.most_mistakes:
                exploration.graph.is_misleading = True

    def _spot_check(self, exploration: Exploration) -> View:
        """Test a finished exploration with the rounds that its lens leaves out."""
        lens, every = exploration.graph.lens, exploration.plan.menu.queries
        large = [query for query in every if query not in lens.queries]
        if large and not self._holds_for(exploration, large, only_mistakes=True):
            return View.LARGE_QUERIES_MATTER
        if not self._holds_for(exploration, every, only_mistakes=False):
            return View.HIDDEN_STATE
        return View.ALL_SEEN

    def _holds_for(
        self, exploration: Exploration, queries: Sequence[Query], only_mistakes: bool
    ) -> bool:
        """Play some of these queries from random states, and say whether the graph holds.

        Each round must lead to a known state, and open no way to more mistakes than were counted.
        """
        most_from = exploration.most_from
        for state in self._rng.integers(len(most_from), size=_SPOT_CHECKS).tolist():
            with self._rehearser.rehearse(exploration.plan) as run:
                if not exploration.go_to(state, run):
                    return False
                for _ in range(_ROUNDS_PER_CHECK):
                    shuffled = [queries[at] for at in self._rng.permutation(len(queries))]
                    allowed = run.mistakes + most_from[state]
                    if only_mistakes:
                        run.draw_a_mistake(shuffled)
                    else:
                        run.play_round(shuffled[0])
                    state = exploration.numbers.get(exploration.graph.state_of(run))
                    if state is None or run.mistakes + most_from[state] > allowed:
                        return False
        return True

    def _try_other_worlds(self, first: Exploration, promising: list[Any], patience: float) -> None:
        """Take turns between a world near the best so far, and a promising or else a fresh one.

        Each world needs only those rounds tried that no earlier world has needed. It stops after
        `patience` steps without a gain, unless the steps left should be enough for all worlds.
        """
        game, rehearser, graph = self._game, self._rehearser, first.graph
        best, seen, started = first, {first.truths}, rehearser.spent
        worlds = min(count_worlds(game), 10**9)  # The cap keeps the count within a float.
        for done, fresh in enumerate(chain(promising, fresh_worlds(game, self._rng))):
            steps_for_all = (rehearser.spent - started) * worlds / max(1, done)
            can_finish = started + steps_for_all < self._last_step
            is_idle = rehearser.spent - max(started, rehearser.spent_at_gain) > patience
            is_over = graph.is_misleading or rehearser.spent > self._last_step
            if is_over or (is_idle and not can_finish):
                return
            for world in (nearby_world(game, best.plan.answers.world, self._rng), fresh):
                answers = Answers(game, world)
                truths = graph.truths(answers)
                rehearser.spent += _STEPS_PER_WORLD + len(truths)
                if truths not in seen:
                    seen.add(truths)
                    exploration = first.in_world(answers)
                    self._explore(exploration)
                    if exploration.most_mistakes >= best.most_mistakes:
                        best = exploration


def _comes_to_rest(graph: StateGraph, run: Run) -> bool:
    """Whether repeating a round leads back to a state. If the learner counts, it never does."""
    seen = set()
    for _ in range(_MOST_RESTLESS_ROUNDS):
        run.play_round(graph.lens.queries[-1])
        fingerprint = graph.fingerprint(run)
        if fingerprint in seen:
            return True
        seen.add(fingerprint)
    return False
