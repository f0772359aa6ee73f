"""A packed class is a copy of its own, and its version follows exactly what it can do."""

import importlib
import random
import sys
from functools import partial
from importlib import import_module

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from arena.usercode.code import split_options, with_options
from arena.usercode.pickling import pack
from arena.usercode.unpickling import unpack
from tests.helpers import write

ATOMS = st.none() | st.booleans() | st.integers() | st.text(max_size=6) | st.floats(allow_nan=False)
JSON = st.recursive(
    ATOMS | st.sampled_from(["5", "a,b=c", "true", '"', "[1,"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=5,
)


def class_reading(value):
    class Reader:
        def read(self):
            return value

    return Reader


@given(st.dictionaries(st.sampled_from(["a", "top", "k_2"]), JSON))
def test_options_are_read_back_as_they_were_written(options):
    name, read = split_options(with_options("a,b/rule.py", options))
    assert (name, repr(read)) == ("a,b/rule.py", repr(options))


def test_classes_that_read_different_values_have_different_versions():
    values = [0, 1, 1.0, True, "1", b"1", None, (), [], (1,), [1], {1}, frozenset({1}), {1: 1}]
    values += [[[1], 2], [1, [2]], [[1, 2]], {"a": 1, "b": 2}, {"b": 2, "a": 1}, range(2), range(3)]
    values += [np.arange(2), np.arange(2.0), np.arange(3), min, max, random.random, random.choice]
    values += [lambda: 1, lambda: 2, lambda x=1: x, lambda x=2: x, partial(min, 1), partial(min, 2)]
    versions = [[pack(class_reading(value), "it").version for value in values] for _ in range(2)]
    assert versions[0] == versions[1] and len(set(versions[0])) == len(values)


def test_a_compiled_function_gives_the_same_version_each_time_it_is_defined():
    from numba import njit

    one, same, other = (njit(f) for f in (lambda: 1, lambda: 1, lambda: 2))
    versions = [pack(class_reading(function), "it").version for function in (one, same, other)]
    assert versions[0] == versions[1] != versions[2]


@pytest.mark.parametrize("function", [random.random, random.choice, np.random.rand])
def test_a_function_of_a_global_generator_is_sent_by_name_so_that_a_seed_reaches_it(function):
    assert unpack(pack(class_reading(function), "it").text)().read() is function


def test_a_package_arrives_whole_with_its_cycles_and_its_shared_variables(tmp_path, monkeypatch):
    write("kit/__init__.py", "from . import counter\nSTEP = 2")
    write(
        "kit/counter.py",
        """
        import kit
        count = 0
        def bump():
            global count
            from .late import EXTRA
            count += kit.STEP + EXTRA
        """,
    )
    write("kit/late.py", "EXTRA = 1")
    monkeypatch.syspath_prepend(tmp_path)
    try:
        original = __import__("kit")
        text, version = pack(class_reading(original), "it")
        assert pack(class_reading(original), "it").version == version
    finally:
        for name in ("kit", "kit.counter", "kit.late"):
            sys.modules.pop(name, None)
    write("kit/late.py", "EXTRA = 100")
    copy = unpack(text)().read()
    copy.counter.bump()
    assert (copy.counter.count, original.counter.count, "kit" in sys.modules) == (3, 0, False)


@pytest.mark.parametrize(
    "read", [lambda: importlib.import_module("dial").K, lambda: import_module("dial").K]
)
def test_a_module_that_is_imported_by_its_name_is_sent_as_it_was(read):
    dial = write("dial.py", "K = 1")
    sys.path.append(str(dial.absolute().parent))
    try:
        text = pack(class_reading(read), "it").text
    finally:
        sys.path.pop()
        sys.modules.pop("dial", None)
    dial.unlink()
    assert unpack(text)().read()() == 1
