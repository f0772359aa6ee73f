"""Tournaments and the leaderboard"""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

from tests.benchmarks.measure import arena, peak, seconds, show, side_by_side

STEADY = "tournament --no-record --learner seen-items --learner consistent --adversary random"
TINY = "tournament --learner levels --adversary merge-sort --game single-item -n 4 --json"


def main():
    os.environ["NUMBA_CACHE_DIR"] = str(Path("compiled").resolve())
    for when in ("the first, which compiles", "once compiled"):
        taken = seconds(lambda: arena("tournament --no-record"), 1)
        show(f"the default tournament, {when}: seconds", taken, "<=", 60)
    del os.environ["NUMBA_CACHE_DIR"]

    line = f"{STEADY} --game additive --seeds 130 --jobs"
    one, two = side_by_side(lambda: arena(line, 1), lambda: arena(line, 2), repeats=2)
    show("two jobs: speed over one", one / two, ">=", 1.7, f"{one:.0f} s to {two:.0f} s")

    (_, few), (_, many) = (peak(f"{TINY} --seeds {n} --db {n}.db") for n in (1_000, 10_000))
    show(
        "memory of 10,000 matches over 1,000", many / few, "<=", 1.1, f"{few:.0f} to {many:.0f} MB"
    )

    arena("tournament --seeds 1 --rounds 20 --db big.db")
    with closing(sqlite3.connect("big.db")) as db, db:
        played = db.execute("SELECT * FROM matches").fetchall()
        copies = (
            (*row[1:4], seed, *row[5:])
            for seed in range(1, 100_000 // len(played))
            for row in played
        )
        db.executemany(f"INSERT INTO matches VALUES (NULL{', ?' * 14})", copies)
    show(
        "the leaderboard of 100,000 matches: seconds",
        seconds(lambda: arena("leaderboard --db big.db")),
        "<=",
        1,
    )
