"""Start-up"""

import subprocess
import sys

from tests.benchmarks.measure import arena, show, side_by_side


def main():
    imports = [sys.executable, "-c", "import numpy, typer, rich.console"]
    base, *times = side_by_side(
        lambda: subprocess.run(imports, check=True),
        lambda: arena("--help"),
        lambda: arena("list"),
        repeats=9,
    )
    for name, taken in zip(("--help", "list"), times, strict=True):
        detail = f"{taken:.2f} against {base:.2f} s"
        show(f"arena {name} over importing NumPy, Typer and Rich", taken / base, "<=", 1.5, detail)
