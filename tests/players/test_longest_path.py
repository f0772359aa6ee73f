from math import inf

from hypothesis import given
from hypothesis import strategies as st

from arena_adversaries.hunt.state_graph import Edge, worst_path


@st.composite
def graphs(draw):
    states = draw(st.integers(1, 7))
    edge = st.tuples(st.sampled_from([0, 0, 1]), st.integers(0, states - 1))
    lists = [draw(st.lists(edge, max_size=3)) for _ in range(states)]
    return [[Edge(query, *each) for query, each in enumerate(edges)] for edges in lists]


def most_by_brute_force(graph):
    """The most mistakes in any long walk. More than there are states can only come of a cycle."""
    most = [0] * len(graph)
    for _ in range(len(graph) * (len(graph) + 2)):
        most = [max([0, *(e.mistakes + most[e.target] for e in edges)]) for edges in graph]
    return inf if most[0] >= len(graph) else most[0]


def walk(graph, state, queries):
    mistakes = 0
    for query in queries:
        mistakes += graph[state][query].mistakes
        state = graph[state][query].target
    return state, mistakes


@given(graphs())
def test_it_finds_a_cycle_with_a_mistake_or_else_the_most_mistakes(graph):
    worst, most = worst_path(graph), most_by_brute_force(graph)
    state, mistakes = walk(graph, 0, worst.opening)
    if most == inf:
        back, in_a_lap = walk(graph, state, worst.loop)
        assert back == state and in_a_lap > 0
    else:
        assert not worst.loop and mistakes == worst.most_from[0] == most
