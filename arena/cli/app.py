"""Puts the commands together, and turns each way of ending into an exit code."""

import io
import os
import sys
import warnings
from functools import cache
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from arena import __version__
from arena.cli.flags import with_groups
from arena.cli.output import BAD_INPUT, FINDING, INTERRUPTED
from arena.game import GameSpec
from arena.referee import Undecided
from arena.support import InputError, InputWarning
from arena.support.errors import OUT_OF_MEMORY, MachineError
from arena.views.terminal.console import is_fancy, tell

# Each is a module here with a function `command`, which imports what is heavy only when it runs.
COMMANDS = (
    "match",
    "tournament",
    "leaderboard",
    "report",
    "list",
    "verify",
    "replay",
    "new",
    "check",
    "stress",
    "solve",
    "explain",
    "predict",
    "probe",
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"arena {__version__}")
        raise typer.Exit


def _root(
    context: typer.Context,
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Learners predict who gets what, adversaries make them err, a referee checks every answer.

    Example: arena match levels merge-sort -n 64
    """
    if context.invoked_subcommand is None:
        print(context.get_help())


def build_app(arguments: list[str]) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="rich" if is_fancy(sys.stdout) else None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback(invoke_without_command=True)(_root)
    # Typer is slow to prepare a command's options, so it is given only the one that will run.
    names_a_command = bool(arguments) and arguments[0] in COMMANDS
    needed = arguments[:1] if names_a_command else COMMANDS
    for name in needed:
        app.command(name)(with_groups(import_module(f"arena.cli.{name}").command))
    return app


def _dispatch(arguments: list[str]) -> object:
    # A bare `arena list` has nothing to parse, and Typer's parser takes longer than the listing.
    if arguments == ["list"]:
        return import_module("arena.cli.list").command(request=GameSpec())
    return build_app(arguments)(arguments, prog_name="arena", standalone_mode=False)


def run(arguments: list[str]) -> int:
    """Run a command line and return its exit code."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warn_once = cache(lambda words: tell(words, "warning"))
        warnings.showwarning = lambda message, *_, **__: warn_once(str(message))
        try:
            code = _dispatch(arguments)
            sys.stdout.flush()
        except (InputError, MachineError) as error:
            tell(error, "error")
            return BAD_INPUT
        except MemoryError:
            tell(OUT_OF_MEMORY, "error")
            return BAD_INPUT
        except Undecided as undecided:
            tell(undecided, "undecided")
            return FINDING
        except typer.TyperException as error:
            cause = error.format_message().partition(", unable to parse")[0]
            tell(" ".join(cause.split()), "error")
            return BAD_INPUT
        except (KeyboardInterrupt, typer.Abort) as stop:
            # Typer reports every EOFError as the user's Ctrl-D, even one from reading a file.
            if isinstance(stop.__cause__, EOFError):
                tell(f"a file or a library's cache is cut short: {stop.__cause__}", "error")
                return BAD_INPUT
            return INTERRUPTED
    return code if isinstance(code, int) else 0


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name may not fit the code page
    try:
        code = run(sys.argv[1:])
    except OSError as error:
        # Python flushes standard output again as it exits, so it must lead somewhere harmless.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            tell(error, "error")
        code = BAD_INPUT
    sys.exit(code)
