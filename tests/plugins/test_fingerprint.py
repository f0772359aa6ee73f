from collections import Counter, OrderedDict, deque
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from arena import Outcome
from arena.plugins.learner_state import state_digest


@dataclass(slots=True)
class Slotted:
    count: int


def holding(value):
    return state_digest(SimpleNamespace(value=value))


def test_a_difference_shows_wherever_it_is_kept():
    def containers(n):
        nested = SimpleNamespace(table={"a": [{n}]})
        return [
            n,
            [n, 7],
            deque([n]),
            Counter({5: n}),
            np.eye(2) * n,
            Slotted(n),
            nested,
            Outcome([n]),
        ]

    for one, again, other in zip(containers(1), containers(1), containers(2), strict=True):
        assert holding(one) == holding(again) != holding(other)


def test_order_counts_only_where_it_is_meant_to():
    assert holding({0: 1, 8: 1}) == holding({8: 1, 0: 1})
    assert holding({0, 8}) == holding({8, 0})
    assert holding(OrderedDict({0: 1, 8: 1})) != holding(OrderedDict({8: 1, 0: 1}))


def test_a_generator_and_a_circular_reference_do_no_harm():
    first, second = (SimpleNamespace(rng=np.random.default_rng(seed)) for seed in (1, 2))
    first.me, second.me = first, second
    assert state_digest(first) == state_digest(second) is not None


def test_a_large_state_has_none():
    assert holding(np.zeros(10**6)) is holding(list(range(10**4))) is None
