"""Whole matches: beside PettingZoo and Axelrod, at scale, and through a child process"""

import random
import time
import warnings
from pathlib import Path

import arena
from arena import Game
from arena.referee.peeling import Peeling
from tests.benchmarks.measure import peak, seconds, show, side_by_side

ROUNDS = 30_000


class Pairs(arena.Adversary):
    def play(self, match):
        rng, buyers = random.Random(0), self.game.buyers
        place = rng.sample(range(buyers), buyers)
        while True:
            a = rng.randrange(buyers)
            b = (a + rng.randrange(1, buyers)) % buyers
            match.ask((a, b))
            match.reveal({a if place[a] < place[b] else b})


def rock_paper_scissors():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from pettingzoo.classic import rps_v2
    game, rng = rps_v2.env(max_cycles=ROUNDS), random.Random(0)
    game.reset(seed=0)
    for _ in game.agent_iter():
        _, _, ended, cut, _ = game.last()
        game.step(None if ended or cut else rng.randrange(3))


def prisoners_dilemma():
    import axelrod

    # A player that draws lots keeps Axelrod from answering out of its cache.
    axelrod.Match((axelrod.TitForTat(), axelrod.Random()), ROUNDS, seed=0).play()


def timed_match(learner, adversary, game):
    """The seconds of a match, and the referee's microseconds for a round."""
    spent, add = [0.0], Peeling.add

    def timed_add(*arguments):
        started = time.perf_counter()
        add(*arguments)
        spent[0] += time.perf_counter() - started

    Peeling.add = timed_add
    try:
        started = time.perf_counter()
        result = arena.play(learner, adversary, game)
    finally:
        Peeling.add = add
    assert result.verdict == "ok"
    return time.perf_counter() - started, 1e6 * spent[0] / result.rounds


def main():
    ours, *peers = side_by_side(
        lambda: arena.play("levels", Pairs, Game("single-item", 64), rounds=ROUNDS),
        rock_paper_scissors,
        prisoners_dilemma,
    )
    for name, theirs, aim in zip(("rps_v2", "Axelrod"), peers, (1.5, 0.5), strict=True):
        rates = f"{2 * ROUNDS / ours:,.0f} against {2 * ROUNDS / theirs:,.0f} moves/s"
        show(f"levels on pairs: speed over {name}'s", theirs / ours, ">=", aim, rates)

    arena.play("rankings", "dummy-buyer", Game("unit-demand", 4, 3))  # compiles
    for learner, adversary, name, buyers, items in (
        ("levels", "merge-sort", "single-item", 4096, 1),
        ("conflict-graph", "pairwise-conflict", "single-minded", 400, None),
        ("rankings", "dummy-buyer", "unit-demand", 128, 32),
    ):
        quarter = Game(name, max(buyers // 4, (items or 0) + 1), items)
        _, small = timed_match(learner, adversary, quarter)
        whole, large = timed_match(learner, adversary, Game(name, buyers, items))
        show(f"{learner} vs {adversary}, n = {buyers}: seconds", whole, "<=", 20)
        detail = f"{small:.0f} to {large:.0f} us"
        show(
            f"  growth of the referee's round from n = {quarter.buyers}",
            large / small,
            "<=",
            4,
            detail,
        )

    line = "match rankings random --no-record --transcript t.jsonl --rounds"
    (short, low), (long, high) = peak(f"{line} 100000"), peak(f"{line} 1000000")
    show("a million rounds over 100,000: memory", high / low, "<=", 1.1, f"{high:.0f} MB")
    show("  time", long / short, "<=", 11, f"{long:.0f} s")

    text = "import arena\nclass L(arena.Learner):\n    predict = lambda self, q: {q.buyers[0]}\n"
    text += "    observe = lambda self, q, outcome: None\n"
    Path("lowest.py").write_text(text, "utf-8")
    one, many = (
        seconds(
            lambda count=count: arena.play("lowest.py", Pairs, Game("single-item", 64), 0, count)
        )
        for count in (1, 20_001)
    )
    show("a child process: seconds for a match of one round", one, "<=", 0.5)
    show("  rounds a second", 20_000 / (many - one), ">=", 5_000)
