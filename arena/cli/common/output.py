"""Prints a command's JSON, and keeps its output files from replacing its input."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from arena.support.errors import InputError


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
