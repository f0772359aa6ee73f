"""`arena check`"""

from __future__ import annotations

import sys
from contextlib import redirect_stdout
from typing import Annotated

from typer import Argument, Exit

from arena.cli import common
from arena.views.findings import show_check
from arena.views.terminal import make_console


def command(
    plugin: Annotated[str, Argument(metavar="PLUGIN", help=common.PLUGIN_HELP)],
    timeout: common.TimeoutFlag = None,
    startup: common.StartupFlag = None,
    memory: common.MemoryFlag = None,
    in_process: common.InProcessFlag = False,
    as_json: common.JsonFlag = False,
) -> None:
    """Test a plugin's conduct. All checks are run, and all are reported.

    Example: arena check my_learner.py
    """
    from arena.stress.checks import checks_of, run_all

    checks, results = checks_of(plugin, common.limits_of(timeout, startup, memory, in_process)), []
    console = make_console()
    with redirect_stdout(sys.stderr):
        for name, passed, words in run_all(checks):
            results.append({"name": name, "passed": passed, "message": words})
            if not as_json:
                show_check(console, name, passed, words)
    count = sum(1 for result in results if result["passed"])
    if as_json:
        common.print_json({"plugin": plugin, "passed": count == len(checks), "checks": results})
    else:
        print(f"{count} of {len(checks)} checks passed")
    if count < len(checks):
        raise Exit(common.FINDING)
