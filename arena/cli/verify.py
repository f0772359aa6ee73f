"""`arena verify`"""

from __future__ import annotations

import sys
from contextlib import redirect_stdout
from typing import Annotated

from typer import Argument, Exit

from arena.cli import common
from arena.match.verify import audit
from arena.support.errors import InputError
from arena.support.text import printable
from arena.views.terminal.console import progress, tell

_WORDS = {True: "consistent", False: "inconsistent", None: "undecided"}


def command(
    files: Annotated[list[str], Argument(metavar="FILE...", help="Transcripts to audit.")],
    game: common.RuleFlag = None,
    as_json: common.JsonFlag = False,
) -> None:
    """Audit transcripts: find a world that explains each, or its first lie.

    Example: arena verify match.jsonl
    """
    code, given = 0, common.game_of(game)
    for file in files:
        try:
            with redirect_stdout(sys.stderr), progress(file):
                found = audit(file, game=given)
        except InputError as error:
            tell(error, "error")
            code = common.BAD_INPUT
            continue
        if as_json:
            common.print_json(found.to_json())
        else:
            print(printable(f"{file}: {_WORDS[found.consistent]} ({found.game}): {found.message}"))
        if not found.consistent:
            code = max(code, common.FINDING)
    raise Exit(code)
