"""The replay viewer and page, and what is known of a match"""

import sys
import time
from pathlib import Path
from statistics import median

from arena.knowledge.background import Background
from arena.match.verify import read_recording
from arena.views.replay_viewer import Viewer
from arena.views.terminal.text_width import Painter
from tests.benchmarks.measure import arena, seconds, show
from tests.browser import chromium, find_browser, opened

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


def page_times(file):
    """Return the seconds until the page shows its first round, and then until it shows its last."""
    with chromium() as browser:
        started = time.perf_counter()
        with opened(browser, file) as page:
            page.wait_for_selector("#turns tr")
            first = time.perf_counter()
            page.keyboard.press("End")
            page.get_by_text(f"Round {ROUNDS:,} of").wait_for()
            return first - started, time.perf_counter() - first


def measure_page(name):
    taken = seconds(lambda: arena("replay t.jsonl -o page.html"), 1)
    size = f"{Path('page.html').stat().st_size / 1e6:.1f} MB"
    show(f"{name}: writing the page, seconds", taken, "<=", 90, size)
    if find_browser():
        opening, jump = page_times("page.html")
        detail = f"the last round after {1000 * jump:.0f} ms more"
        show(f"{name}: opening the page, seconds", opening, "<=", 3, detail)


def main():
    for name, match in MATCHES.items():
        arena(f"match {match} --rounds {ROUNDS} --no-record --transcript t.jsonl")
        drawn, whole = zip(*step_times("t.jsonl"), strict=True)
        detail = f"median {1000 * median(drawn):.0f}; all known after {1000 * median(whole):.0f}"
        show(f"{name}: slowest step, ms", 1000 * max(drawn), "<=", 100, detail)
        taken = seconds(lambda: arena("replay t.jsonl --knowledge --json"), 1)
        show(f"{name}: --knowledge, seconds", taken)
        measure_page(name)
