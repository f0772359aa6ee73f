"""The referee, beside Z3 and beside the bare mechanism"""

import random
import time
from contextlib import closing
from pathlib import Path

import z3

from arena import Game, Outcome, Query, Referee, World
from arena.beliefs import ExactPlay
from arena.game.choices import choice_table
from arena.match.transcript import TranscriptWriter
from tests.benchmarks.measure import arena, seconds, show, side_by_side
from tests.fixtures.mechanisms import DeferredAcceptance, SecondPrice
from tests.fixtures.rules import TopTwo


def mechanism(game, place, rankings, buyers):
    """The rules in plain Python, with nothing checked."""
    left, taken = list(game.copies), {}
    for buyer in sorted(buyers, key=place.__getitem__):
        for item in rankings[buyer]:
            if left[item]:
                left[item] -= 1
                taken[buyer] = (item,)
                break
    return taken


def with_z3(game, rounds):
    """One incremental check for each round that adds a constraint."""
    solver, known = z3.SolverFor("QF_IDL"), set()
    places = [z3.Int(f"p{buyer}") for buyer in range(game.buyers)]
    ranks = [[z3.Int(f"r{b}_{i}") for i in range(game.items)] for b in range(game.buyers)]
    for query, outcome in rounds:
        holders, before = {items[0]: buyer for buyer, items in outcome.items()}, len(known)
        for buyer in query.buyers:
            took = outcome[buyer][0] if buyer in outcome else None
            for item in range(game.items):
                holder = holders.get(item)
                if item != took and (key := (buyer, took, item, holder)) not in known:
                    known.add(key)
                    ways = [] if took is None else [ranks[buyer][took] < ranks[buyer][item]]
                    ways += [] if holder is None else [places[holder] < places[buyer]]
                    solver.add(z3.Or(ways) if len(ways) > 1 else ways[0])
        if len(known) > before:
            assert solver.check() == z3.sat


def with_referee(game, rounds):
    referee = Referee(game)
    for query, outcome in rounds:
        referee.record(query, outcome)


def compare(game):
    rng, everyone = random.Random(0), range(game.buyers)
    world = (
        rng.sample(everyone, game.buyers),
        [rng.sample(range(game.items), game.items) for _ in everyone],
    )
    crowds = [rng.sample(everyone, 8) for _ in range(100_000)]
    rounds = [(Query(crowd), Outcome(mechanism(game, *world, crowd))) for crowd in crowds]
    with closing(TranscriptWriter(Path("t.jsonl"), game, {})) as writer:
        for query, outcome in rounds:
            writer.write(query, None, outcome)

    ours, theirs = (
        seconds(lambda: with_referee(game, rounds[:2000])),
        seconds(lambda: with_z3(game, rounds[:2000]), 1),
    )
    rates = f"{2000 / ours:,.0f} against {2000 / theirs:,.0f} rounds/s"
    show(f"{game}: speed over Z3's, 2,000 rounds", theirs / ours, ">=", 10, rates)

    def run_world():
        for crowd in crowds:
            mechanism(game, *world, crowd)

    def run_game():
        for query, _ in rounds:
            game.outcome(hidden, query)

    hidden = World(sorted(everyone, key=world[0].__getitem__), world[1])
    tight, bare, ours, command = side_by_side(
        run_world,
        run_game,
        lambda: with_referee(game, rounds),
        lambda: arena("verify t.jsonl"),
        repeats=3,
    )
    rates = f"{1e5 / ours:,.0f} against {1e5 / bare:,.0f} rounds/s"
    show("  cost over Game.outcome's, 100,000 rounds", ours / bare, "<=", 3, rates)
    show("  the same for all of `arena verify`", command / bare, "<=", 5, f"{command:.1f} s")
    show(
        "  the referee over a loop for this game alone",
        ours / tight,
        "<=",
        3,
        f"{1e5 / tight:,.0f} rounds/s",
    )
    show("  `arena verify` over that loop", command / tight, "<=", 5)


def any_rule():
    game, rng = Game(TopTwo, 12, 6), random.Random(0)
    world = World(rng.sample(range(12), 12), [rng.sample(range(6), 6) for _ in range(12)])
    queries = (Query(rng.sample(range(12), rng.randint(1, 12))) for _ in range(2_000))
    rounds = [(query, game.outcome(world, query)) for query in queries]

    def referee():
        choice_table.cache_clear()
        judge = Referee(game)
        for round_ in rounds:
            judge.record(*round_)

    show(
        "top-two 12 × 6, first 2,000 rounds: rounds a second", 2_000 / seconds(referee), ">=", 1000
    )


def a_mechanism():
    started = time.perf_counter()
    referee = Referee(Game(SecondPrice, 10))
    show("second price, 1,048,576 worlds: seconds to list", time.perf_counter() - started, "<=", 5)
    referee.record([0, 1], Outcome({0: [0]}, signal=[0]))
    lie = [1, 2], Outcome({2: [0]}, signal=[1])
    started = time.perf_counter()
    assert not referee.allows(*lie)
    show("the same: seconds to prove a lie", time.perf_counter() - started, "<=", 15)
    started = time.perf_counter()
    assert ExactPlay(Game(DeferredAcceptance, 3, 3)).value() == 6
    show("deferred acceptance 3 × 3: seconds to solve", time.perf_counter() - started, "<=", 10)


def main():
    any_rule()
    a_mechanism()
    compare(Game("unit-demand", 32, 16))
    compare(Game("single-item", 256))
