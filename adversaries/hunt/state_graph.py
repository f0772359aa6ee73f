"""Maps a deterministic learner's states, and finds the path through them with the most mistakes.

A rehearsal cannot be taken back a round. To return to a state, a new rehearsal replays the
shortest known route to it, and then walks on for as long as it meets rounds not yet tried.

A round that the learner gets right may change its state too, so the graph can have harmless
cycles. States that can all reach each other are therefore handled together, as one component.
"""

from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from arena import Outcome, Query

from .plans import Answers, MatchPlan, Run

_LONGEST_WALK = 200  # rounds; well below any round limit


class Edge(NamedTuple):
    """One round. States are numbered from 0, which is the learner's first state."""

    query: int
    mistakes: int  # 1 or 0
    target: int


Graph = Sequence[Sequence[Edge]]  # the edges out of each state


class WorstPath(NamedTuple):
    opening: list[int]  # the queries to play from the first state
    loop: list[int]  # a cycle with a mistake in it, to play after the opening; empty if none exists
    most_from: list[int]  # the most mistakes that can follow each state; empty if there is a loop


def worst_path(graph: Graph) -> WorstPath:
    """Return a cycle that holds a mistake, or if there is none, the path with the most mistakes."""
    most_from = [0] * len(graph)
    for component in _components(graph):
        most = 0
        for state in component:
            for edge in graph[state]:
                if edge.target not in component:
                    most = max(most, edge.mistakes + most_from[edge.target])
                elif edge.mistakes:
                    opening = _route(graph, 0, state)
                    return WorstPath(opening, [edge.query, *_route(graph, edge.target, state)], [])
        for state in component:
            most_from[state] = most

    def loses_nothing(state: int, edge: Edge) -> bool:
        return edge.mistakes + most_from[edge.target] == most_from[state]

    path, state = list[int](), 0
    while most_from[state]:
        edges = _shortest(graph, state, lambda edge: edge.mistakes > 0, loses_nothing)
        path += [edge.query for edge in edges]
        state = edges[-1].target
    return WorstPath(path, [], most_from)


def _route(graph: Graph, start: int, goal: int) -> list[int]:
    """Return the fewest queries that lead from one state to another."""
    if start == goal:
        return []
    edges = _shortest(graph, start, lambda edge: edge.target == goal, lambda *_: True)
    return [edge.query for edge in edges]


def _shortest(
    graph: Graph, start: int, is_last: Callable[[Edge], bool], allowed: Callable[[int, Edge], bool]
) -> list[Edge]:
    """Return the shortest path of allowed edges that ends as asked. One must exist."""
    paths: dict[int, list[Edge]] = {start: []}
    waiting = deque([start])
    while True:
        state = waiting.popleft()
        for edge in graph[state]:
            if not allowed(state, edge):
                continue
            if is_last(edge):
                return [*paths[state], edge]
            if edge.target not in paths:
                paths[edge.target] = [*paths[state], edge]
                waiting.append(edge.target)


def _components(graph: Graph) -> Iterator[set[int]]:
    """Yield each strongly connected component after all those that it leads to.

    This is Tarjan's algorithm, with its own stack, as paths can be too long for recursion.
    """
    unassigned = [0]  # the states that have been reached, and are in no component yet
    place = {0: 0}  # where each state stands in `unassigned`, or stood
    earliest = {0: 0}  # for each unassigned state, the earliest place that it is known to reach
    path = [(0, iter(graph[0]))]
    while path:
        state, edges = path[-1]
        for edge in edges:
            if edge.target not in place:
                place[edge.target] = earliest[edge.target] = len(unassigned)
                unassigned.append(edge.target)
                path.append((edge.target, iter(graph[edge.target])))
                break
            if edge.target in earliest:
                earliest[state] = min(earliest[state], earliest[edge.target])
        else:
            path.pop()
            if earliest[state] < place[state]:
                parent = path[-1][0]
                earliest[parent] = min(earliest[parent], earliest[state])
                continue
            component = set(unassigned[place[state] :])
            del unassigned[place[state] :]
            for member in component:
                del earliest[member]
            yield component


class NoFingerprint(Exception):
    """The learner has no fingerprint, or its fingerprints never come back."""


@dataclass(frozen=True)
class Lens:
    """Which rounds are tried, and how two states are told apart."""

    queries: tuple[Query, ...]
    right_rounds: bool  # whether to try the queries that the learner gets right, too
    fingerprints: bool  # whether a state is its fingerprint, or else its predictions on `queries`


@dataclass(eq=False, slots=True)
class State:
    """Outcomes are given by their numbers in the graph, and queries by position in the lens."""

    predictions: tuple[int, ...]
    after: "dict[tuple[int, int], State]" = field(default_factory=dict)  # by query and outcome


class StateGraph:
    """All that is known of the learner. It does not depend on the world, so worlds share it."""

    def __init__(self, lens: Lens) -> None:
        self.lens = lens
        self.is_misleading = False  # whether two states that look alike have behaved differently
        self._states: dict[Hashable, State] = {}
        self._numbers: dict[Outcome, int] = {}

    def number(self, outcome: Outcome) -> int:
        return self._numbers.setdefault(outcome, len(self._numbers))

    def truths(self, answers: Answers) -> tuple[int, ...]:
        """Return what a world answers to each query of the lens."""
        return tuple(self.number(answers[query]) for query in self.lens.queries)

    def state_of(self, run: Run) -> State:
        """Return the state that the run's learner is in now."""
        key = self.fingerprint(run) if self.lens.fingerprints else self._predictions(run)
        if key not in self._states:
            self._states[key] = State(key if isinstance(key, tuple) else self._predictions(run))
        return self._states[key]

    def fingerprint(self, run: Run) -> str:
        # Many learners keep their last prediction. This makes it the same one every time.
        run.peek(self.lens.queries[:1])
        if (fingerprint := run.fingerprint()) is None:
            raise NoFingerprint
        return fingerprint

    def _predictions(self, run: Run) -> tuple[int, ...]:
        return tuple(map(self.number, run.peek(self.lens.queries)))


class Exploration:
    """The part of a state graph that one world can reach. Here the states are numbered."""

    def __init__(self, graph: StateGraph, first: State, plan: MatchPlan) -> None:
        self.graph, self.plan = graph, plan
        self.numbers: dict[State, int] = {}
        self.edges: list[list[Edge]] = []
        self.tried = 0  # how many rounds are known, over all states
        self.untried = 0  # and how many are not
        self.most_from: list[int] = []  # as in WorstPath, when that was last worked out
        self.truths = graph.truths(plan.answers)
        self._states: list[State] = []
        self._routes: list[tuple[Edge, ...]] = []
        self._untried: list[list[int]] = []
        self._unfinished = deque[int]()
        self._add(first, ())
        self._follow_known_rounds(0)

    @property
    def most_mistakes(self) -> int:
        return self.most_from[0] if self.most_from else 0

    def in_world(self, answers: Answers) -> "Exploration":
        """Start to explore the same graph in another world."""
        return Exploration(self.graph, self._states[0], replace(self.plan, answers=answers))

    def queries(self, positions: Iterable[int]) -> list[Query]:
        return [self.graph.lens.queries[at] for at in positions]

    def walk(self, run: Run) -> None:
        """Take a fresh run to the oldest state with untried rounds, and walk on from there."""
        while not self._untried[self._unfinished[0]]:
            self._unfinished.popleft()
        state = self._unfinished[0]
        if not self.go_to(state, run):
            self.untried -= len(self._untried[state])
            self._untried[state].clear()
        while self._untried[state]:
            at = self._untried[state].pop()
            self.untried -= 1
            if not self._play(state, at, run):
                return
            reached = self.graph.state_of(run)
            self._states[state].after[at, self.truths[at]] = reached
            known = len(self._states)
            state = self._link(state, at, reached)
            self._follow_known_rounds(known)
            if len(run.played) >= _LONGEST_WALK:
                return

    def go_to(self, goal: int, run: Run) -> bool:
        """Take a fresh run to a state, and say whether the learner behaved as expected."""
        state = 0
        for edge in self._routes[goal]:
            if not self._play(state, edge.query, run):
                return False
            state = edge.target
        return True

    def _play(self, state: int, at: int, run: Run) -> bool:
        """Play one query, and say whether the learner predicted what it should in this state."""
        run.play_round(self.graph.lens.queries[at])
        as_expected = self.graph.number(run.predictions[-1]) == self._states[state].predictions[at]
        if not as_expected:
            self.graph.is_misleading = True
        return as_expected

    def _add(self, state: State, route: tuple[Edge, ...]) -> None:
        self.numbers[state] = len(self._states)
        self._states.append(state)
        self._routes.append(route)
        self.edges.append([])
        self._untried.append([])

    def _link(self, source: int, at: int, reached: State) -> int:
        """Record a round, and return the number of the state that it leads to."""
        self.tried += 1
        mistakes = int(self._states[source].predictions[at] != self.truths[at])
        target = self.numbers.get(reached, len(self._states))
        if target == source and not mistakes:
            return target
        edge = Edge(at, mistakes, target)
        self.edges[source].append(edge)
        if target == len(self._states):
            self._add(reached, (*self._routes[source], edge))
        elif len(self._routes[source]) + 1 < len(self._routes[target]):
            self._routes[target] = (*self._routes[source], edge)
        return target

    def _follow_known_rounds(self, number: int) -> None:
        """For each state from this number on, link the rounds that other worlds have tried."""
        right_rounds = self.graph.lens.right_rounds
        while number < len(self._states):
            state, wrong, right = self._states[number], [], []
            for at, truth in enumerate(self.truths):
                if (at, truth) in state.after:
                    self._link(number, at, state.after[at, truth])
                elif state.predictions[at] != truth:
                    wrong.append(at)
                elif right_rounds:
                    right.append(at)
            # The last is tried first. Right rounds seldom leave the state, so they need no replay.
            self._untried[number] = wrong + right
            self.untried += len(wrong) + len(right)
            self._unfinished.append(number)
            number += 1
