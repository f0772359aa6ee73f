"""Finds the path with the most mistakes in a graph of a learner's states, or an endless one.

A round that the learner gets right may change its state too, so the graph can have harmless
cycles. States that can all reach each other are therefore handled together, as one component.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple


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
