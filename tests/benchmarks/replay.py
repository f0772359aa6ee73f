"""The replay viewer, and what is known of a match"""

import sys
import time
from statistics import median

from arena.knowledge.background import Background
from arena.match.verify import read_recording
from arena.views.board.painter import Painter
from arena.views.match.replay_viewer import Viewer
from tests.benchmarks.measure import arena, seconds, show

MATCHES = {
    "unit-demand 12 × 6": "guess random --game unit-demand -n 12 -m 6",
    "unit-demand-prices 6 × 3": "guess random --game unit-demand-prices -n 6 -m 3",
    "single-minded 64": "guess random --game single-minded -n 64",
    "single-item 1,400": "levels merge-sort -n 1400",
    "unit-demand 100 × 10": "guess random --game unit-demand -n 100 -m 10",
}
ROUNDS = 10_000
STEPS = ["right"] * 5 + ["left"] * 10


def step_times(file):
    """For each step in the middle of a match: until it is drawn, and until all of it is known."""
    recording, painter = read_recording(file), Painter(sys.stdout)
    with Background(recording) as known:
        viewer = Viewer(recording, known)
        for key in f"{ROUNDS // 2}g":
            viewer.press(key)
        for key in [None, *STEPS]:
            started = time.perf_counter()
            viewer.press(key or "")
            painter.paint(viewer.lines(80, 24), 80)
            drawn = time.perf_counter() - started
            while not known.insight(viewer.number, 0).is_whole:
                time.sleep(0.005)
            if key:
                yield drawn, time.perf_counter() - started


def main():
    for name, match in MATCHES.items():
        arena(f"match {match} --rounds {ROUNDS} --no-record --transcript t.jsonl")
        drawn, whole = zip(*step_times("t.jsonl"), strict=True)
        detail = f"median {1000 * median(drawn):.0f}; all known after {1000 * median(whole):.0f}"
        show(f"{name}: slowest step, ms", 1000 * max(drawn), "<=", 100, detail)
        taken = seconds(lambda: arena("replay t.jsonl --knowledge --json"), 1)
        show(f"{name}: --knowledge, seconds", taken)
