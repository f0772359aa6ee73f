"""The checks of `arena check`, for use in a plugin's own tests."""

from arena.game import Mechanism, Rule
from arena.plugins import Adversary, Learner, Limits
from arena.stress.checks import Check, checks_of, run_all

__all__ = ["Check", "check_plugin", "checks"]


def checks(plugin: str | type[Learner] | type[Adversary] | type[Rule | Mechanism]) -> list[Check]:
    """List the checks of a player or a rule, without running them.

    To make each check a test of its own, pass the list to `pytest.mark.parametrize` with
    `ids=str`, and call the check in the test.

    Args:
        plugin: The class of a learner, an adversary or a rule, or its name as on the command
            line. A class runs in this process. A player in a file runs in a child process.

    Returns:
        The checks, in the order in which `arena check` runs them.

    Example:
        >>> import arena.testing
        >>> arena.testing.checks("levels")[:2]
        [well-formed-moves, same-seed-same-play]
    """
    return checks_of(plugin, Limits())


def check_plugin(plugin: str | type[Learner] | type[Adversary] | type[Rule | Mechanism]) -> None:
    """Run every check of a player or a rule.

    Args:
        plugin: The class of a learner, an adversary or a rule, or its name as on the command line.

    Raises:
        AssertionError: If any check fails. Its message lists each failure, with the command
            that shows it again where there is one.
        InputError: If the plugin cannot be found.

    Example:
        >>> import arena.testing
        >>> arena.testing.check_plugin("merge-sort")
    """
    failed = (result for result in run_all(checks(plugin)) if not result.passed)
    failures = [f"{each.name}: {each.message}\n{each.command or ''}".rstrip() for each in failed]
    if failures:
        raise AssertionError("\n".join(failures))
