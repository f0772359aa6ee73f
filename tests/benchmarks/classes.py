"""Contributed plugins: the cost of their processes, a check, and a class's folder"""

import csv
import io
from pathlib import Path

from tests.benchmarks.measure import arena, seconds, show, side_by_side
from tests.helpers import shell, write
from tests.tournament.test_submissions import FAULTY, GOOD

FORTY = "tournament --no-record --game single-item -n 8 --adversary merge-sort --seeds 40"


def main():
    arena("new learner mine")
    own, built_in = side_by_side(
        lambda: arena(f"{FORTY} --learner mine.py"), lambda: arena(f"{FORTY} --learner levels")
    )
    detail = f"{own:.2f} against {built_in:.2f} s"
    show("forty short matches: a file over a built-in", own / built_in, "<=", 3, detail)
    show("arena check on a new learner: seconds", seconds(lambda: arena("check mine.py")), "<=", 5)

    text = Path("mine.py").read_text("utf-8")
    for number in range(20):
        write(f"class/good{number}.py" if number % 2 else f"class/good{number}/main.py", text)
    for name, (faulty, _) in FAULTY.items():
        write(f"class/{name}.py", faulty)
    slow = GOOD.replace("AT", "0").replace("return", "__import__('time').sleep(0.25); return")
    write("class/slow.py", slow)
    runs = []
    line = "tournament --game single-item --learner class --format csv --match-timeout 2"
    taken = seconds(lambda: runs.append(shell(line)), 1)
    show("30 submissions, ten of them faulty: seconds", taken, "<=", 60)
    show("  rows", len(list(csv.DictReader(io.StringIO(runs[0].out)))), ">=", 30)
