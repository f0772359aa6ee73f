"""Counting worlds, and perfect samples"""

import time

import arena
from arena import Game
from tests.benchmarks.measure import peak, show

SMALL = [
    Game("single-item", 12),
    Game("single-minded", 7),
    *(Game(name, 7, 3) for name in ("single-minded-bundles", "additive", "unit-demand")),
    *(Game(name, 4, 3, max_value=7) for name in ("additive-prices", "unit-demand-prices")),
]


def timed(learner, adversary, game, **options):
    """The learner's milliseconds a round, and a few words on the match."""
    result = arena.play(learner, adversary, game, **options)
    assert result.verdict == "ok", result.message
    detail = f"{result.mistakes:,} mistakes in {result.rounds:,} rounds, bound {result.bound:,}"
    return 1000 * result.learner_seconds / result.rounds, detail


def main():
    for adversary in ("insertion", "balancer", "random"):
        taken, detail = timed("halving", adversary, Game("unit-demand", 16, 8), rounds=300)
        show(f"halving, {adversary}, unit-demand 16 × 8: ms a round", taken, "<=", 50, detail)
    _, megabytes = peak("match halving balancer --game unit-demand -n 16 -m 8")
    show("halving, balancer, unit-demand 16 × 8: MB", megabytes, "<=", 500)
    for adversary in ("insertion", "balancer"):
        started = time.process_time()
        _, detail = timed("one-sample", adversary, Game("single-item", 64))
        taken = time.process_time() - started
        show(f"one-sample, {adversary}, 64 buyers: seconds", taken, "<=", 10, detail)
    taken, detail = timed("rankings", "insertion", Game("unit-demand", 32, 16))
    show("rankings, insertion, unit-demand 32 × 16: ms a round", taken, detail=detail)
    small = [("halving", game) for game in SMALL]
    for learner, game in [*small, ("one-sample", SMALL[0]), ("rankings", SMALL[4])]:
        taken, detail = min(timed(learner, "balancer", game) for _ in range(3))
        show(f"{learner}, {game}: ms", taken, "<=", 1, detail)
