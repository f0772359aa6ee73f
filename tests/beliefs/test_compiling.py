"""Tiny kernels in a copy of arena, with real files, limits and signals."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import arena
from arena import Game
from arena.beliefs.warm_up import is_compiled, warm_up
from arena.support.jit import KernelCache, internals_are_as_expected
from tests.helpers import ROOT, write

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits and signals")

CALL = """
from arena.logs.outer import outer
from arena.support.progress import watching
notes = []
watching.set(lambda done, note: notes.append(note))
print(outer(1), "compiled" if any("compiling" in note for note in notes) else "loaded")
"""


@pytest.fixture
def copy():
    """Python finds it first, as it is in the working folder."""
    shutil.copytree(ROOT / "arena", "arena", ignore=shutil.ignore_patterns("__pycache__"))
    write("arena/support/step.py", "STEP = 10\n")
    write(
        "arena/beliefs/inner.py",
        """
        from arena.support.jit import compiled
        from arena.support.step import STEP

        @compiled
        def inner(x):
            return x + STEP
        """,
    )
    write(
        "arena/logs/outer.py",
        """
        from arena.support.jit import compiled
        from arena.beliefs.inner import inner

        @compiled
        def outer(x):
            return 2 * inner(x)
        """,
    )


def python(script, cache="cache"):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", env=environment)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


def saved():
    return [file for file in Path("cache").rglob("*") if file.is_file()]


@pytest.mark.slow
def test_an_edit_to_any_compiled_source_compiles_anew(copy):
    assert [python(CALL), python(CALL)] == ["22 compiled", "22 loaded"]
    inner = Path("arena/beliefs/inner.py")
    inner.write_text(inner.read_text("utf-8").replace("x + STEP", "x - STEP"), "utf-8")
    assert python(CALL) == "-18 compiled"
    write("arena/support/step.py", "STEP = 20\n")
    assert python(CALL) == "-38 compiled"
    assert len(saved()) == 1


@pytest.mark.mostly_slow(quick=[3])
@pytest.mark.parametrize(
    "change",
    [
        "del compiler.CompileResult._rebuild",
        "del compiler.CompileResult._reduce",
        "caching.NullCache.load_overload = lambda self, sig, context, more=None: None",
        "caching.NullCache.a_new_duty = None",
    ],
)
def test_plain_njit_takes_over_if_numbas_private_members_change(copy, change):
    script = f"""
from numba.core import caching, compiler
{change}
from arena.logs.outer import outer
print(outer(1), len(outer._entry.nopython_signatures))
"""
    assert python(script) == "22 1"
    assert not saved()


def test_the_installed_numba_needs_no_fallback():
    assert internals_are_as_expected()


@pytest.mark.slow
def test_a_damaged_cache_plays_and_heals(copy):
    python(CALL)
    for damage in (lambda whole: whole[:100], lambda whole: whole[:999] + b"?" * 50 + whole[1049:]):
        for file in saved():
            file.write_bytes(damage(file.read_bytes()))
        assert python(CALL) == "22 compiled"
    assert python(CALL) == "22 loaded"


@posix_only
def test_a_cache_that_cannot_be_saved_plays(copy):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))"
    assert python(limit + CALL) == "22 compiled"
    assert not saved()


@pytest.mark.mostly_slow(quick=[1])
@posix_only
@pytest.mark.parametrize("callback", ["_object_compiled_hook", "_object_getbuffer_hook"])
def test_ctrl_c_inside_a_callback_of_llvm_arrives_and_spoils_nothing(copy, callback):
    script = f"""if True:
        import os, signal
        from numba.core.codegen import JITCodeLibrary
        from arena.logs.outer import outer

        signal.signal(signal.SIGINT, signal.default_int_handler)
        hook, blows = JITCodeLibrary.{callback}, [{signal.SIGINT:d}]

        def struck(module, *rest):
            if blows and module.name == "outer":
                os.kill(os.getpid(), blows.pop())
            return hook(module, *rest)

        JITCodeLibrary.{callback} = staticmethod(struck)
        try:
            outer(1)
        except KeyboardInterrupt:
            print("interrupted", outer(1), signal.getsignal(signal.SIGINT).__name__)"""
    assert python(script) == "interrupted 22 default_int_handler"


@posix_only
def test_ctrl_c_does_not_wait_for_the_compile_to_end(copy):
    script = """if True:
        import os, signal
        from arena.logs.outer import outer
        from arena.support.progress import watching

        signal.signal(signal.SIGINT, signal.default_int_handler)
        watching.set(lambda *_: os.kill(os.getpid(), signal.SIGINT))
        try:
            outer(1)
        except KeyboardInterrupt:
            print("interrupted")"""
    assert python(script) == "interrupted"
    assert not saved()


@pytest.mark.slow
@posix_only
def test_ctrl_c_while_a_kernel_runs_arrives_as_itself():
    write(
        "slow.py",
        """
        import signal
        import numpy as np
        from arena.support.jit import compiled

        @compiled
        def churn(x, steps):
            for _ in range(steps):
                x[0] = (x[0] * 31 + 7) % 1_000_003
            return x[:1], x[1:]

        churn(np.ones(2, np.int64), 1)
        signal.signal(signal.SIGVTALRM, signal.default_int_handler)
        try:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
            while True:
                churn(np.ones(2, np.int64), 20_000_000)
        except KeyboardInterrupt:
            print("interrupted")
        """,
    )
    assert python("import slow") == "interrupted"


def test_an_empty_cache_is_known_without_loading_numba():
    script = "import sys; from arena.beliefs.warm_up import is_compiled as done; "
    assert python(script + "print(done(), 'numba' in sys.modules)") == "False False"


def test_after_warming_up_no_player_needs_another_kernel(monkeypatch):
    warm_up()
    assert is_compiled()
    monkeypatch.setattr(KernelCache, "load_overload", lambda cache, *_: pytest.fail(cache._stem))
    for learner, game in [
        ("one-sample", Game("single-item", 20)),
        ("linear-extensions", Game("single-item", 20)),
        ("posterior", Game("single-minded", 5)),
        ("posterior", Game("single-minded", 5, copies=2)),
        ("posterior", Game("unit-demand-prices", 3, 2, 1, 5)),
        ("posterior,chains=1", Game("additive", 1, 1)),
    ]:
        result = arena.play(learner, "balancer", game, rounds=60)
        assert result.verdict == "ok", result.message
