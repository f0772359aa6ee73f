"""`help()` is enough to use the public API: it explains each argument, and its examples run."""

import doctest
import inspect
import re
from importlib import import_module

import pytest

from tests.promises import surface


def public_objects():
    """Each public function, class and method, by its dotted name."""
    found = {}
    for module in map(import_module, surface.MODULES):
        for name in module.__all__:
            value = getattr(module, name)
            if inspect.isfunction(value) or inspect.isclass(value):
                found[f"{module.__name__}.{name}"] = value
            if inspect.isclass(value) and not issubclass(value, BaseException):
                for member, part in inspect.getmembers(value, inspect.isroutine):
                    is_ours = str(getattr(part, "__module__", "")).startswith("arena")
                    if is_ours and not member.startswith("_"):
                        found[f"{module.__name__}.{name}.{member}"] = part
    return found


PUBLIC = public_objects()


def arguments(value):
    if inspect.isclass(value) and (
        issubclass(value, BaseException) or value.__name__ in surface.NOT_BUILT_BY_USERS
    ):
        return []
    return [name for name in inspect.signature(value).parameters if name not in ("self", "cls")]


@pytest.mark.parametrize("name", PUBLIC)
def test_each_argument_is_explained(name):
    text = inspect.getdoc(PUBLIC[name])
    explained = re.findall(r"^ +\**(\w+): ", text, re.MULTILINE)
    assert set(arguments(PUBLIC[name])) <= set(explained)


@pytest.mark.parametrize("name", [name for name in PUBLIC if ">>>" in str(PUBLIC[name].__doc__)])
def test_each_example_prints_what_it_shows(name):
    value = PUBLIC[name]
    namespace = {"arena": import_module("arena"), value.__name__: value}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(value), namespace, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
