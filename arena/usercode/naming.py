"""How a user names her code and gives it options, on the command line and in Python."""

import json
import math
import re
import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

from arena.support.errors import InputError, InputWarning, brief

_OPTION_KEY = re.compile(r",\s*([A-Za-z_]\w*)\s*=")


def split_options(text: str) -> tuple[str, dict[str, Any]]:
    """Split `NAME,key=value,...` into the name and its options.

    The options are taken from the end, because a path or a command may have commas of its own.
    A value is read as JSON if it is JSON, and else as text. Only JSON can hold a comma.
    """
    options: dict[str, Any] = {}
    while last := _last_option(text):
        text, key, value = last
        if key in options:
            raise InputError(f"the option {key} is given twice")
        options[key] = value
    return text, dict(reversed(options.items()))


def _last_option(text: str) -> tuple[str, str, Any] | None:
    """Return the text before the last option, and that option's key and value."""
    for key in reversed(list(_OPTION_KEY.finditer(text))):
        before, value = text[: key.start()], text[key.end() :]
        try:
            return before, key[1], json.loads(value)
        except (ValueError, RecursionError):
            if "," not in value:
                return before, key[1], value
    return None


def refuse_a_stray_comma(name: str) -> None:
    """Raise InputError if a name still has a comma after its options have been taken off."""
    if "," in name:
        raise InputError(f"an option is KEY=VALUE, not {brief(name.rpartition(',')[2])}")


def without_options(name: str) -> str:
    """Return the name of a game or an installed player without its options."""
    return name.partition(",")[0]


def warn_of_near_misses(text: str, options: Mapping[str, Any]) -> None:
    """Warn of each option in `text` that Python would read as a value, but JSON reads as text."""
    for key, value in options.items():
        if not isinstance(value, str) or f'"{value}"' in text:
            continue
        if meant := _json_spelling(value):
            words = f"the option {key}={value} arrives as text; did you mean {key}={meant}?"
            warnings.warn(words, InputWarning, stacklevel=2)


def _json_spelling(text: str) -> str | None:
    """Return how JSON spells what Python would read as a number, a truth value or None."""
    word = text.strip()
    if word.lower() in ("true", "false"):
        return word.lower()
    if text == "None":
        return "null"
    try:
        number = float(word)
    except ValueError:
        return None
    if not math.isfinite(number):
        return None
    is_whole = word.lstrip("+-").replace("_", "").isdigit()
    return json.dumps(int(number) if is_whole else number)


def split_partial(given: Any) -> tuple[Any, dict[str, Any]]:
    """Split a `functools.partial` into its class and its options. A bare class has no options."""
    if not isinstance(given, partial):
        return given, {}
    if given.args:
        raise InputError("a partial gives its options by keyword, as in partial(Mine, k=2)")
    return given.func, given.keywords


def with_options(name: str, options: Mapping[str, Any]) -> str:
    """Write a name and its options as they would stand on the command line."""
    return ",".join([name, *(f"{key}={_option_text(value)}" for key, value in options.items())])


def _option_text(value: Any) -> str:
    if isinstance(value, str) and _last_option(f",key={value}") == ("", "key", value):
        return value  # Other text needs quotes, or it would be read as a number or two options.
    if written := _as_json(value):
        return written
    words = getattr(value, "__name__", None) or str(value)
    # An address in memory would give the same object another name in each run.
    return type(value).__name__ if " at 0x" in words else " ".join(words.split())[:40]


def can_be_written(value: object) -> bool:
    """Say whether `with_options` writes this value in full, so that it can be read back."""
    return _as_json(value) is not None


def _as_json(value: Any) -> str | None:
    if type(value).__module__ == "numpy" and getattr(value, "shape", None) == ():
        value = value.item()
    try:
        return json.dumps(value)
    except (TypeError, ValueError):
        return None
