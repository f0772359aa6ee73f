import contextlib
import io
import json
import subprocess
import sys
import textwrap
import time
from dataclasses import dataclass
from pathlib import Path

import psutil
from hypothesis import strategies as st

import arena
from arena import Game, Query, World
from arena.cli.app import run
from tests import oracle

ROOT = Path(__file__).parents[1]
FIXTURES = ROOT / "tests" / "fixtures"
ARENA = [sys.executable, "-m", "arena"]


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    def refused(self, *words):
        """Whether it ended as bad input does: code 2 and one line that has all these words."""
        assert (self.code, self.out) == (2, ""), self
        assert self.err.startswith("error: ") and self.err.count("\n") == 1, self.err
        return all(str(word) in self.err for word in words)


def cli(line, *more):
    """Runs a command line in this process."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = run([*line.split(), *map(str, more)])
    return Run(code, out.getvalue(), err.getvalue())


def shell(line, *more, **keywords):
    """Runs a command line in a process of its own."""
    command = [*ARENA, *line.split(), *map(str, more)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=200, **keywords)
    return Run(done.returncode, done.stdout, done.stderr)


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(textwrap.dedent(text).lstrip("\n").encode())
    return path


def write_transcript(name, game, rounds):
    header = {"format": "arena-transcript", "version": 1} | game.to_json()
    return write(name, "".join(json.dumps(line) + "\n" for line in [header, *rounds]))


@st.composite
def games(draw, name, buyers=4, items=3, max_value=4, copies=3):
    count = draw(st.integers(1, buyers))
    if name == "single-minded" and draw(st.booleans()):
        return Game(name, count, None, draw(st.integers(1, copies)))
    kinds = 1 if name == "single-item" else draw(st.integers(1, items))
    supply = draw(st.just(1) | st.lists(st.integers(1, copies), min_size=kinds, max_size=kinds))
    top = draw(st.integers(0, max_value)) if name.endswith("prices") else None
    return Game(name, count, kinds, supply, top, name == "unit-demand" and draw(st.booleans()))


@st.composite
def worlds(draw, game):
    if game.priced:
        wish = st.lists(st.integers(0, game.max_value), min_size=game.items, max_size=game.items)
    elif game.name == "unit-demand" and not game.opt_out:
        wish = st.permutations(range(game.items))
    else:
        least = game.name.startswith("single")
        wish = st.lists(st.integers(0, (game.items or 5) - 1), min_size=least, unique=True)
    order = draw(st.permutations(range(game.buyers)))
    return World(order, [draw(wish) for _ in order])


def repeating(world):
    """An adversary who repeats all queries until a whole pass draws no mistake."""

    class Repeat(arena.Adversary):
        def play(self, match):
            queries = [Query(*query) for query in oracle.queries(self.game)]
            self.rng.shuffle(queries)
            erring = True
            while erring:
                erring = False
                for query in queries:
                    truth = self.game.outcome(world, query)
                    erring |= match.ask(query) != truth
                    match.reveal(truth)

    return Repeat


def scripted(world, queries):
    """An honest adversary who asks just these queries."""

    class Scripted(arena.Adversary):
        def play(self, match):
            for query in queries:
                match.ask(query)
                match.reveal(self.game.outcome(world, query))

    return Scripted


def eventually(condition):
    """Waits, generously, for another process to bring something about."""
    deadline = time.monotonic() + 90
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def is_gone(pid):
    try:
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
