"""Loading a cache file runs it, so none is loaded that another user could have written."""

import hashlib
import os
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import write

pytestmark = [
    pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX owners and modes"),
]

KERNEL = """
from arena.support.jit import compiled
@compiled
def double(x):
    return 2 * x
print(double(21))
"""
STRANGER = 54_321


class Trap:
    def __reduce__(self):
        return os.mkdir, ("sprung",)


def run_kernel():
    places = {"NUMBA_CACHE_DIR": "cache", "XDG_CACHE_HOME": str(Path("home").resolve())}
    command = [sys.executable, "kernel.py"]
    # With this umask, new files are open to the user's group unless arena sees to it.
    return subprocess.check_output(command, env=os.environ | places, text=True, umask=0o002)


def give_away(path):
    if os.geteuid() != 0:
        pytest.skip("only root can give a file away")
    os.chown(path, STRANGER, STRANGER)


@pytest.mark.mostly_slow(quick=[0])
@pytest.mark.parametrize(
    ("expose", "is_loaded"),
    [
        (lambda file: None, True),
        (lambda file: file.chmod(0o660), False),
        (lambda file: file.parent.chmod(0o777), False),
        (give_away, False),
    ],
    ids=["private", "file open to the group", "folder open to all", "another's file"],
)
def test_a_cache_file_is_loaded_only_if_nobody_else_could_have_written_it(expose, is_loaded):
    write("kernel.py", KERNEL)
    run_kernel()
    (file,) = Path("cache").rglob("*.bin")
    trap = pickle.dumps(Trap())
    file.write_bytes(hashlib.sha256(trap).digest() + trap)
    expose(file)
    assert run_kernel() == "42\n"
    assert Path("sprung").exists() == is_loaded
