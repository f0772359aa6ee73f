"""python -m tests.benchmarks [NAME...]: prints each figure beside its target."""

import os
import sys
import tempfile
from importlib import import_module

NAMES = (
    "referee",
    "matches",
    "episodes",
    "hunting",
    "classes",
    "commands",
    "tournaments",
    "logs",
    "forecasts",
    "probing",
    "counting",
    "replay",
    "results",
    "real_worlds",
)

if __name__ == "__main__":
    if "ARENA_TEST_DATA" in os.environ:
        os.environ["ARENA_TEST_DATA"] = os.path.realpath(os.environ["ARENA_TEST_DATA"])
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    modules = [import_module(f"tests.benchmarks.{name}") for name in sys.argv[1:] or NAMES]
    home = os.path.realpath(".")
    for module in modules:
        print(f"== {module.__doc__}", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            module.main()
            os.chdir(home)
