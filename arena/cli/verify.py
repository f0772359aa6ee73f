"""`arena verify`"""

from typing import Annotated

from typer import Argument, Exit

from arena.cli import flags
from arena.cli.flags import game_of
from arena.cli.output import BAD_INPUT, FINDING, print_json, working
from arena.match.verify import audit
from arena.support import InputError, printable
from arena.views.terminal.console import tell

_WORDS = {True: "consistent", False: "inconsistent", None: "undecided"}


def command(
    files: Annotated[list[str], Argument(metavar="FILE...", help="Transcripts to audit.")],
    game: flags.RuleFlag = None,
    as_json: flags.JsonFlag = False,
) -> None:
    """Audit transcripts: find a world that explains each, or its first lie.

    Example: arena verify match.jsonl
    """
    code, given = 0, game_of(game)
    for file in files:
        try:
            with working(file):
                found = audit(file, game=given)
        except InputError as error:
            tell(error, "error")
            code = BAD_INPUT
            continue
        if as_json:
            print_json(found.to_json())
        else:
            print(printable(f"{file}: {_WORDS[found.consistent]} ({found.game}): {found.message}"))
        if not found.consistent:
            code = max(code, FINDING)
    raise Exit(code)
