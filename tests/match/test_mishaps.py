"""What is the machine's doing, or the user's, is never a player's forfeit."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import arena
from arena import Game
from arena.plugins.protocol.child_plugin import command_words
from tests.helpers import ARENA, cli, eventually, shell, write
from tests.plugins.test_children import learner, posix

# It says when the solver is at work: on pigeons and holes, that lasts far longer than any test.
HARD_FOR_SAT = """
import pathlib, arena
from arena.referee import sat
sat.CONFLICT_BUDGET = 10**9
class Pigeons(arena.Learner):
    def predict(self, query):
        referee = arena.Referee(arena.Game("single-minded", 15, 14))
        pathlib.Path("solving").touch()
        referee.record(range(15), range(15))
"""


def interrupted(line, ready):
    with subprocess.Popen([*ARENA, *line.split()], stderr=subprocess.PIPE, text=True) as process:
        try:
            assert eventually(Path(ready).exists)
            time.sleep(1)
            process.send_signal(signal.SIGINT)
            assert "Traceback" not in process.communicate(timeout=60)[1]
        finally:
            process.kill()
    return process.returncode


@posix
def test_ctrl_c_inside_the_sat_solver_is_no_result():
    write("hard.py", HARD_FOR_SAT)
    assert interrupted("match hard.py random --in-process", "solving") == 130
    assert cli("leaderboard").refused("no results")


@pytest.mark.mostly_slow(quick=[1])
@posix
@pytest.mark.parametrize(
    "body",
    [
        "exec('try: wait()\\nexcept KeyboardInterrupt: pass'); raise RuntimeError('no object')",
        "type('Slow', (), {'__del__': lambda self: wait()})(); time.sleep(99)",
    ],
    ids=["dressed up", "swallowed"],
)
def test_ctrl_c_that_a_library_mislays_still_ends_the_command(body):
    file = learner(body, top="def wait(): open('ready', 'w').close(); time.sleep(99)")
    assert interrupted(f"match {file} random --in-process", "ready") == 130
    assert cli("leaderboard").refused("no results")


def press_ctrl_c():
    signal.default_int_handler(signal.SIGINT, None)


def run_out_of_memory():
    return bytearray(1 << 60)


@pytest.mark.parametrize("role", ["learner", "adversary"])
@pytest.mark.parametrize("move", ["bound", "__init__", "move"])
@pytest.mark.parametrize(
    ("mishap", "raised"), [(press_ctrl_c, KeyboardInterrupt), (run_out_of_memory, MemoryError)]
)
def test_a_mishap_behind_an_error_is_raised_and_is_no_verdict(role, move, mishap, raised):
    def fail(*_):
        try:
            mishap()
        except BaseException as cause:
            raise RuntimeError("a library's own words") from cause

    names = {"bound": ("bound", "forces"), "move": ("predict", "play")}.get(move, (move,))
    members = {"predict": lambda *_: (), "play": lambda *_: None}
    members |= dict.fromkeys(names, classmethod(fail) if move == "bound" else fail)
    player = type("Unlucky", (getattr(arena, role.title()),), members)
    players = {"learner": "levels", "adversary": "random"} | {role: player}
    with pytest.raises(raised):
        arena.play(**players, game=Game("single-item", 3))


@pytest.mark.mostly_slow(quick=[1])
@posix
@pytest.mark.parametrize("how", ["match {} random", "match {} random --in-process", "tournament"])
def test_running_out_of_memory_under_a_cap_is_one_line_and_no_result(how, monkeypatch):
    import resource

    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    file = learner("bytearray(8 << 30)")
    line = how.format(file)
    line += f" --learner {file} --adversary random --seeds 1 --json" * (how == "tournament")
    run = shell(line, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (3 << 30,) * 2))
    assert run.code == (1 if how == "tournament" else 2) and "Traceback" not in run.err
    assert "the machine ran out of memory" in run.err
    assert cli("leaderboard").refused("no results")


def test_a_match_too_large_for_memory_is_refused_at_once():
    run = cli("match consistent random --game unit-demand -n 10000 -m 2000")
    assert run.refused("buyers × items must be at most 2,000,000")


def test_a_plugin_that_draws_from_global_generators_plays_by_the_seed():
    draw = "random.randrange(9) + numpy.random.randint(9) + OFFSET"
    top = "import random, numpy\nOFFSET = random.randrange(999)"
    text = learner(top=top).read_text("utf-8")
    write("mine.py", text.replace("buyers[0]", f"buyers[({draw}) % len(query.buyers)]"))
    game = Game("single-item", 30)
    first, again, other = (arena.play("mine.py", "insertion", game, seed) for seed in (0, 0, 1))
    assert first == again and first.world != other.world


def test_a_quoted_path_in_a_windows_command_loses_its_quotes():
    command = r'"C:\Program Files\node.exe" "my bots\one.js" --deep'
    words = [r"C:\Program Files\node.exe", r"my bots\one.js", "--deep"]
    assert command_words(command, windows=True) == words


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="children are forked only on Linux")
def test_forked_children_start_clean_and_keep_their_limits():
    body = "open('seen', 'a').write(f'{os.getppid()} {len(sys.modules[\"os\"].marks)}\\n')"
    learner(body, top="os.marks = [*getattr(os, 'marks', []), 1]")
    for name, deed in (("loop", "time.sleep(99)"), ("exit", "os._exit(7)")):
        learner(deed, f"{name}.py")
    learner("hoard = b'x' * (400 << 20); time.sleep(99)", "hog.py")
    line = "tournament --json --jobs 1 -n 4 --adversary merge-sort"
    assert cli(f"{line} --learner mine.py").code == 0
    (record,) = set(Path("seen").read_text("utf-8").splitlines())
    assert record.endswith(" 1")
    run = cli(f"{line} --seeds 1 --learner hog.py --learner exit.py --memory 200")
    assert "out of memory (200 MB)" in run.out and "exited with code 7" in run.out
    assert "out of time (0.5 s" in cli(f"{line} --seeds 1 --learner loop.py --timeout 0.5").out
