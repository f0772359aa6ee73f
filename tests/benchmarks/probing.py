"""Probing: the runs that it takes to settle every conflict, and the time to choose one"""

import random
from itertools import combinations, pairwise
from time import perf_counter

import arena
from tests.benchmarks.measure import show

# The buyers, the conflicts, and the most runs that a prototype of the method took.
CASES = [(20, 12, 14), (40, 19, 25), (40, 151, 85)]


def probe(buyers, conflicts, seed):
    """Return the runs before the checks, and the longest pause between two runs."""
    rng = random.Random(seed)
    order = rng.sample(range(buyers), buyers)
    edges = set(map(frozenset, rng.sample(list(combinations(order, 2)), conflicts)))
    moments = []

    def ask(names):
        moments.append(perf_counter())
        winners = []
        for buyer in sorted(names, key=order.index):
            if not any({buyer, winner} in edges for winner in winners):
                winners.append(buyer)
        return winners

    found = arena.probe(ask, range(buyers), checks=0, seed=seed)
    assert found.settled
    return found.runs, max(later - earlier for earlier, later in pairwise(moments))


def main():
    for buyers, conflicts, prototype in CASES:
        runs = [probe(buyers, conflicts, seed)[0] for seed in range(5)]
        show(
            f"{buyers} buyers, {conflicts} conflicts: most of {runs}",
            max(runs),
            "<=",
            1.25 * prototype,
        )
    for conflicts in (50, 500):
        runs, pause = probe(100, conflicts, 0)
        show(
            f"100 buyers, {conflicts} conflicts, {runs} runs: slowest choice, seconds",
            pause,
            "<=",
            1,
        )
