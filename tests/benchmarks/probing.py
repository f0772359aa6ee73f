"""Probing: the runs that it takes to settle and to confirm every conflict, and arena's own time"""

import random
from itertools import combinations
from time import process_time

import arena
from tests.benchmarks.measure import show
from tests.probing.systems import failing_on, losing_on

# The names, the conflicts, and the most runs that a prototype of the method took.
WINNERS = [(20, 12, 14), (40, 19, 25), (40, 151, 85), (100, 50, None), (100, 500, None)]
PASS_FAIL = [(40, 1, 16), (40, 5, 49), (100, 3, 43), (100, 23, 224)]


def probe(by_winners, names, conflicts, seed, checks):
    """Return the number of runs, and the processor time of the whole probe."""
    rng = random.Random(seed)
    order = rng.sample(range(names), names)
    pairs = rng.sample(list(combinations(order, 2)), conflicts)
    started = process_time()
    if by_winners:
        found = arena.probe(losing_on(order, pairs), range(names), checks=checks, seed=seed)
    else:
        found = arena.find_conflicts(failing_on(pairs), range(names), checks=checks, seed=seed)
        assert set(map(frozenset, found.conflicts)) == {frozenset(map(str, p)) for p in pairs}
    found.to_json()
    assert found.confirmed if checks is None else found.settled
    return found.runs, process_time() - started


def count_runs(by_winners, names, conflicts, prototype):
    seeds = range(5 if prototype else 1)
    settled, confirmed = (
        [probe(by_winners, names, conflicts, seed, checks)[0] for seed in seeds]
        for checks in (0, None)
    )
    case = f"{'winners' if by_winners else 'pass or fail'}, {names} names, {conflicts} conflicts"
    aim = ("<=", 1.25 * prototype) if prototype else (None, None)
    show(f"{case}: most runs", max(settled), *aim, str(settled))
    growth = max(after / before for before, after in zip(settled, confirmed, strict=True))
    show("  times as many to confirm it", growth, "<=", 3, str(confirmed))


def main():
    for case in WINNERS:
        count_runs(True, *case)
    for case in PASS_FAIL:
        count_runs(False, *case)
    for by_winners, method in ((True, "winners"), (False, "pass or fail")):
        runs, seconds = probe(by_winners, 300, 5, 0, None)
        show(f"{method}, 300 names, 5 conflicts: seconds", seconds, "<=", 15, f"{runs} runs")
    started = process_time()
    found = arena.probe(min, random.Random(0).sample(range(1000), 1000), "single-item")
    assert found.to_json()["confirmed"]
    show("one item, 1,000 names: seconds", process_time() - started, "<=", 60, f"{found.runs} runs")
    show("  times as many runs to confirm it", found.runs / 999, "<=", 3)
