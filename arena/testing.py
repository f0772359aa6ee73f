"""The checks of `arena check`, for a plugin's own tests.

@pytest.mark.parametrize("check", arena.testing.checks(MyLearner), ids=str)
def test_conduct(check):
    check()
"""

from __future__ import annotations

from arena.game.rule import Rule
from arena.plugins.base import Adversary, Learner
from arena.plugins.specs import Limits
from arena.stress.checks import Check, checks_of, run_all

__all__ = ["Check", "check_plugin", "checks"]


def checks(plugin: str | type[Learner] | type[Adversary] | type[Rule]) -> list[Check]:
    """Each check of a class, or of a name as on the command line. Call one to run it."""
    return checks_of(plugin, Limits())


def check_plugin(plugin: str | type[Learner] | type[Adversary] | type[Rule]) -> None:
    """Runs all the checks, and raises one AssertionError that lists each failure."""
    failed = (verdict for verdict in run_all(checks(plugin)) if not verdict.passed)
    failures = [f"{name}: {words}\n{command or ''}".rstrip() for name, _, words, command in failed]
    if failures:
        raise AssertionError("\n".join(failures))
