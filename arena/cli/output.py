"""What a command gives back: its exit code, its progress, its JSON and its files."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

from arena.support import InputError
from arena.views.terminal.console import progress

FINDING = 1  # the command ran, and found a forfeit, a lie, a failed check or a contradiction
BAD_INPUT = 2  # wrong usage, unreadable input, or trouble with the machine
INTERRUPTED = 130  # Ctrl-C


def refuse_to_overwrite(output: Path | None, *inputs: Path | None) -> None:
    """Stop a command from writing over a file that it reads."""
    for source in inputs:
        if output and source and output.exists() and source.exists() and output.samefile(source):
            raise InputError(f"{output} is also an input; write to another file")


def require_folder_of(output: Path) -> None:
    """Refuse an output file whose folder is missing, before long work is spent on it."""
    if not output.parent.is_dir():
        raise InputError(f"{output} cannot be written: there is no folder {output.parent}")


def print_json(value: Any) -> None:
    print(json.dumps(value))


@contextmanager
def working(title: str, total: float | None = None) -> Iterator[None]:
    """Show the block's progress, and keep what a user's code prints out of the command's output."""
    with redirect_stdout(sys.stderr), progress(title, total):
        yield
