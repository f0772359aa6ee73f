"""What a tournament is asked to play, from flags or from a TOML file."""

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, NamedTuple, get_type_hints

from arena.game import Game, Rule, parse_sizes
from arena.game.spec import Size
from arena.match.play import MAX_ROUNDS, MAX_SEED
from arena.plugins import Limits, Spec
from arena.support import FileError, InputError, bounded, brief, read_lines, unknown_name
from arena.usercode.code import split_options

_LONGEST_FILE = 1_000_000


class _Kind(NamedTuple):
    """What a key's value must be."""

    types: tuple[type, ...]
    description: str
    takes_list: bool = False  # whether a list of such values will do too


_NAMES = _Kind((str,), "text, or a list of such", takes_list=True)
_SIZES = _Kind((int,), "a whole number, or a list of such", takes_list=True)
_PAIRED_SIZES = _Kind((str,), 'text such as "8x4", or a list of such', takes_list=True)
_WHOLE_NUMBER = _Kind((int,), "a whole number")
_NUMBER = _Kind((int, float), "a number")
_SWITCH = _Kind((bool,), "true or false")


@dataclass(frozen=True, slots=True)
class Plan:
    """A tournament's options, each with what a file or a keyword may give for it.

    An empty tuple of games or players means all that are installed, and an empty tuple of sizes
    means each game's default size.
    """

    games: Annotated[tuple[str | type[Rule] | Game, ...], _NAMES] = ()
    learners: Annotated[tuple[str | Spec, ...], _NAMES] = ()
    adversaries: Annotated[tuple[str | Spec, ...], _NAMES] = ()
    worlds: Annotated[tuple[str, ...], _NAMES] = ()
    buyers: Annotated[tuple[int, ...], _SIZES] = ()
    items: Annotated[tuple[int, ...], _SIZES] = ()
    sizes: Annotated[tuple[Size, ...], _PAIRED_SIZES] = ()
    copies: Annotated[tuple[int, ...], _SIZES] = ()
    max_value: Annotated[int | None, _WHOLE_NUMBER] = None
    opt_out: Annotated[bool, _SWITCH] = False
    seeds: Annotated[int, _WHOLE_NUMBER] = 3
    seed: Annotated[int, _WHOLE_NUMBER] = 0
    rounds: Annotated[int | None, _WHOLE_NUMBER] = None
    timeout: Annotated[float | None, _NUMBER] = None
    startup_timeout: Annotated[float | None, _NUMBER] = None
    memory: Annotated[float | None, _NUMBER] = None
    sample: Annotated[bool, _SWITCH] = False
    match_timeout: Annotated[float | None, _NUMBER] = None

    def __post_init__(self) -> None:
        bounded(self.seeds, "the number of seeds", 1, 1_000_000)
        bounded(self.seed, "the seed", 0, MAX_SEED - self.seeds)
        bounded(self.rounds or 0, "the number of rounds", 0, MAX_ROUNDS)

    def limits(self, in_process: bool = False) -> Limits:
        times = self.timeout, self.startup_timeout, self.match_timeout
        return replace(Limits.given(*times, self.memory), in_process=in_process)

    def overridden(self, flags: Mapping[str, Any]) -> "Plan":
        """Return a copy with those flags that the user gave. `flags` may hold other keys too."""
        given: dict[str, Any] = {
            key: tuple(value) if KEYS[key].takes_list else value
            for key, value in flags.items()
            if key in KEYS and value is not None and value is not False and value not in ((), [])
        }
        # Sizes that are given in one form also replace those that were given in the other.
        if "sizes" in given:
            given.setdefault("buyers", ())
            given.setdefault("items", ())
        elif "buyers" in given or "items" in given:
            given["sizes"] = ()
        return replace(self, **given)


KEYS: dict[str, _Kind] = {
    key: hint.__metadata__[0] for key, hint in get_type_hints(Plan, include_extras=True).items()
}


# A key may also be spelled as its flag is.
_FLAG_SPELLINGS = {
    "game": "games",
    "learner": "learners",
    "adversary": "adversaries",
    "world": "worlds",
    "size": "sizes",
    "n": "buyers",
    "m": "items",
}

# A game or a player that is named by a file, a folder or a pattern of files.
_PATH = re.compile(
    r"""
    (?!exec:)               # a command runs where the user is
    ( .+\.py ($|[:,])       # a Python file, perhaps with a class or options after it
    | [^,]* [/\\*] )        # or a slash or a star before any options
    """,
    re.VERBOSE,
)


def read_plan(path: Path) -> Plan:
    """Read a tournament file. The files that it names are found from its own folder."""
    lines = _lines_of(path)
    plan, given = Plan(), set()
    for spelling, value in _table_of(path, lines).items():
        try:
            key = full_key(spelling)
            if key in given:
                raise InputError(f"'{key}' is given twice")
            given.add(key)
            plan = replace(plan, **{key: plan_value(key, value, path.parent)})
        except InputError as error:
            raise FileError(path, _line_of_key(spelling, lines), error) from None
    return plan


def _lines_of(path: Path) -> list[str]:
    lines, length = [], 0
    for number, line in read_lines(path):
        length += len(line)
        if length > _LONGEST_FILE:
            raise FileError(path, number, f"a tournament has at most {_LONGEST_FILE:,} characters")
        lines.append(line)
    return lines


def _table_of(path: Path, lines: list[str]) -> dict[str, Any]:
    """Return the file's keys, which may stand at its top or in one table called `tournament`."""
    try:
        table = tomllib.loads("".join(lines))
    except RecursionError:
        raise FileError(path, None, "the TOML is nested too deeply") from None
    except ValueError as error:
        raise FileError(path, None, f"not valid TOML: {str(error)[:200]}") from None
    if not table:
        raise FileError(path, None, "the file is empty; to play everything, name no file")
    if list(table) == ["tournament"] and isinstance(table["tournament"], dict):
        return table["tournament"]
    return table


def _line_of_key(spelling: str, lines: list[str]) -> int | None:
    bare = (line.strip(' \t"[') for line in lines)
    return next((number for number, line in enumerate(bare, 1) if line.startswith(spelling)), None)


def full_key(spelling: str) -> str:
    """Return the name of the field of `Plan` that a key stands for, however it is spelled."""
    key = spelling.lower().replace("-", "_")
    return _FLAG_SPELLINGS.get(key, key)


def plan_value(key: str, value: Any, folder: Path = Path()) -> Any:
    """Check a key's value, and return it as `Plan` holds it, with paths taken from `folder`."""
    if key not in KEYS:
        raise unknown_name("key", key, KEYS)
    kind = KEYS[key]
    values = value if kind.takes_list and isinstance(value, list) else [value]
    if not values or any(type(each) not in kind.types for each in values):
        raise InputError(f"'{key}' must be {kind.description}, not {brief(value)}")
    if kind is _PAIRED_SIZES:
        return parse_sizes(values)
    if kind is _NAMES:
        values = [_found_from(folder, key, name) for name in values]
    return tuple(values) if kind.takes_list else value


def _found_from(folder: Path, key: str, text: str) -> str:
    """Return a name with any path in it taken from `folder`. Its options are left as they are."""
    if key == "worlds":
        return os.path.normpath(folder / text)
    name, _ = split_options(text)
    return os.path.normpath(folder / name) + text.removeprefix(name) if _PATH.match(name) else text
