"""What a tournament is asked to play, from flags or from a TOML file."""

from __future__ import annotations

import os
import re
import tomllib
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from arena.game.rule import Rule
from arena.match.play import MAX_ROUNDS, MAX_SEED
from arena.plugins.specs import Limits, Spec
from arena.support.errors import InputError, brief, unknown_name
from arena.support.numbers import bounded
from arena.support.textfile import FileError, read_lines

_LONGEST_FILE = 1_000_000


@dataclass(frozen=True, slots=True)
class Plan:
    """An empty list means all that there are, or the default sizes."""

    games: tuple[str | type[Rule], ...] = ()
    learners: tuple[str | Spec, ...] = ()
    adversaries: tuple[str | Spec, ...] = ()
    worlds: tuple[str, ...] = ()
    buyers: tuple[int, ...] = ()
    items: tuple[int, ...] = ()
    copies: tuple[int, ...] = ()
    max_value: int | None = None
    opt_out: bool = False
    seeds: int = 3
    seed: int = 0
    rounds: int | None = None
    timeout: float | None = None
    startup_timeout: float | None = None
    memory: float | None = None
    sample: bool = False
    match_timeout: float | None = None

    def __post_init__(self) -> None:
        bounded(self.seeds, "the number of seeds", 1, 1_000_000)
        bounded(self.seed, "the seed", 0, MAX_SEED - self.seeds)
        bounded(self.rounds or 0, "the number of rounds", 0, MAX_ROUNDS)

    def limits(self, in_process: bool = False) -> Limits:
        times = self.timeout, self.startup_timeout, self.match_timeout
        return replace(Limits.given(*times, self.memory), in_process=in_process)

    def overridden(self, **flags: Any) -> Plan:
        given = {k: v for k, v in flags.items() if v is not None and v is not False and v != ()}
        return replace(self, **given)


# A key may also be spelled as its flag is.
_FLAG_SPELLINGS = {"game": "games", "learner": "learners", "adversary": "adversaries"}
_FLAG_SPELLINGS |= {"world": "worlds", "n": "buyers", "m": "items"}
_KINDS = {"str": (str,), "int": (int,), "float": (int, float), "bool": (bool,)}
_WORDS = {"str": "text", "int": "a whole number", "float": "a number", "bool": "true or false"}


def read_plan(path: Path) -> Plan:
    """A tournament file. The files that it names are found from its own folder."""
    lines, length = [], 0
    for number, line in read_lines(path):
        if (length := length + len(line)) > _LONGEST_FILE:
            raise FileError(path, number, f"a tournament has at most {_LONGEST_FILE:,} characters")
        lines.append(line)
    try:
        table = tomllib.loads("".join(lines))
    except RecursionError:
        raise FileError(path, None, "the TOML is nested too deeply") from None
    except ValueError as error:
        raise FileError(path, None, f"not valid TOML: {str(error)[:200]}") from None
    if not table:
        raise FileError(path, None, "the file is empty; to play everything, name no file")
    if list(table) == ["tournament"] and isinstance(table["tournament"], dict):
        table = table["tournament"]
    plan, given = Plan(), set()
    for spelling, value in table.items():
        try:
            key = full_key(spelling)
            if key in given:
                raise InputError(f"'{key}' is given twice")
            given.add(key)
            plan = replace(plan, **{key: plan_value(key, value, path.parent)})
        except InputError as error:
            at = (n for n, line in enumerate(lines, 1) if line.strip(' \t"[').startswith(spelling))
            raise FileError(path, next(at, None), error) from None
    return plan


def full_key(spelling: str) -> str:
    key = spelling.lower().replace("-", "_")
    return _FLAG_SPELLINGS.get(key, key)


def plan_value(key: str, value: Any, folder: Path = Path()) -> Any:
    types = {field.name: str(field.type) for field in fields(Plan)}
    if key not in types:
        raise unknown_name("key", key, types)
    is_list = types[key].startswith("tuple")
    kind = next(kind for kind in _KINDS if kind in types[key])
    values = value if is_list and isinstance(value, list) else [value]
    if not values or any(type(each) not in _KINDS[kind] for each in values):
        wanted = _WORDS[kind] + (", or a list of such" if is_list else "")
        raise InputError(f"'{key}' must be {wanted}, not {brief(value)}")
    if key in ("games", "learners", "adversaries", "worlds"):
        is_path = re.compile(r"(?!exec:)(.+\.py($|[:,])|[^,]*[/\\*])").match
        values = [
            os.path.normpath(folder / v) if key == "worlds" or is_path(v) else v for v in values
        ]
    return tuple(values) if is_list else value
