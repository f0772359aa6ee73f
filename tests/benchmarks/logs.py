"""Explaining logs"""

import random
import time

import numpy as np

import arena
from arena import Game, World
from tests.benchmarks import measure
from tests.benchmarks.measure import public_data, seconds, show
from tests.logs.generated import (
    contests_with_upsets,
    corrupted,
    honest_rounds,
    write_contests,
    write_log,
    write_room_draw,
)
from tests.worlds.test_worlds import load


def large(game, rows, sizes):
    rng = np.random.default_rng(0)
    wishes = [game.random_preference(rng) for _ in range(game.buyers)]
    count = 2 * rows // sum(sizes)
    rounds = honest_rounds(
        game, World(rng.permutation(game.buyers), wishes), random.Random(0), count, sizes
    )
    write_log("large.csv", game, rounds)
    return seconds(lambda: measure.arena("explain large.csv"), 1)


def from_a_real_world(path, copies):
    scenario, rng = load(path, copies=copies), random.Random(0)
    game = scenario.game
    rounds = honest_rounds(game, scenario.world, rng, 2_500, (5, 30))
    found = arena.explain(write_log("log.csv", game, rounds[:2_000]), copies=copies)
    right, wrongly_certain = [], 0
    for query, truth in rounds[2_000:]:
        forecast = found.predict([f"b{buyer}" for buyer in query.buyers])
        for buyer, prospect in zip(query.buyers, forecast.buyers.values(), strict=True):
            real = buyer in truth, tuple(f"i{item}" for item in truth[buyer])
            right.append((prospect.won, prospect.items) == real)
            wrongly_certain += prospect.certain and not right[-1]
    show(f"{path.name}: % of buyers' outcomes predicted", 100 * np.mean(right), ">=", 95)
    show("  called certain, and wrong", wrongly_certain, "<=", 0)
    write_log("log.csv", game, corrupted(game, rounds[:2_000], rng, 20))
    found = arena.explain("log.csv", copies=copies)
    show(
        "  unexplained with 20 rounds corrupted",
        len(found.unexplained),
        "<=",
        40,
        f"proved: {found.fewest_proved}",
    )


def room_draws():
    """Logs of 11 rounds, each of 450 buyers and 500 items, at the default budget of 10 seconds."""
    for what, newcomers, is_steady in (
        ("nobody returns", 450, False),
        ("changing tastes", 0, False),
        ("one world", 30, True),
    ):
        write_room_draw("draw.csv", newcomers, is_steady)
        for flags in ("", "--columns turn=number"):
            started = time.perf_counter()
            lines = measure.arena(f"explain draw.csv {flags}").count("\n")
            turns = ", known turns" if flags else ""
            show(f"a room draw, {what}{turns}: seconds", time.perf_counter() - started, "<=", 20)
            show("  lines", lines, "<=", 99)


def main():
    room_draws()
    for game, sizes in (
        (Game("single-minded", 120), (5, 30)),
        (Game("unit-demand", 146, 9, 15), (5, 30)),
        (Game("single-item", 500), (2, 2)),
    ):
        small, big = large(game, 100_000, sizes), large(game, 1_000_000, sizes)
        show(f"a million rows of {game.name}: seconds", big, "<=", 20)
        show("  over 100,000 rows", big / small, "<=", 10)
    rows = contests_with_upsets(random.Random(0), 500, 1_000_000, depth=3, luck=0)
    write_contests(rows[:100])
    measure.arena("explain c.csv")  # compiles
    write_contests(rows)
    taken = seconds(lambda: measure.arena("explain c.csv"), 1)
    show("a million contests with upsets: seconds", taken, "<=", 20)
    if data := public_data():
        hyenas = data / "logs" / "hyena-Strauss_2019a.csv"
        show("the hyenas: seconds", seconds(lambda: measure.arena("explain", hyenas), 1), "<=", 10)
        from_a_real_world(data / "dimacs" / "games120.col", 1)
        from_a_real_world(data / "preflib" / "00009-00000001.soc", 15)
