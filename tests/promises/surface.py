"""The public surface as plain data. `python -m tests.promises.surface` prints it."""

import dataclasses
import inspect
import json
from importlib import import_module

import typer

from arena.cli.app import build_app
from arena.plugins.discovery import find_plugin
from arena.plugins.plugin import ROLES
from arena.plugins.specs import installed

MODULES = ("arena", "arena.beliefs", "arena.envs", "arena.testing")
NOT_BUILT_BY_USERS = {"Check", "Explanation", "Match", "Rehearsal", "Result", "Tournament"}
NOT_BUILT_BY_USERS |= {"Inconsistent", "MatchOver", "OpenMatch", "RehearsalOver", "Undecided"}


def parameters(function):
    """Each as `name`, `name=default`, or with a leading `*` if it is keyword-only."""
    return [
        "*" * (p.kind in (p.KEYWORD_ONLY, p.VAR_KEYWORD))
        + p.name
        + ("" if p.default is p.empty else f"={p.default!r}")
        for p in inspect.signature(function).parameters.values()
    ]


def python_names():
    found = {}
    for module in map(import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = parameters(value) if inspect.isfunction(value) else []
            if not inspect.isclass(value) or issubclass(value, Warning | ValueError):
                continue
            fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
            members = {*dir(value), *(field.name for field in fields)} - set(dir(Exception))
            if name not in NOT_BUILT_BY_USERS:
                found[path] = parameters(value)
            for member in sorted(m for m in members if not m.startswith("_")):
                part = getattr(value, member, None)
                found[f"{path}.{member}"] = parameters(part) if inspect.isroutine(part) else []
    return found


def flags():
    commands = typer.main.get_command(build_app([])).commands
    return {
        name: sorted(flag for p in command.params for flag in p.opts if flag.startswith("-"))
        for name, command in commands.items()
    }


def plugins():
    return {
        f"{role} {name}": [
            *(plugin := find_plugin(role, name)).games,
            *list(inspect.signature(plugin.cls).parameters)[2:],
        ]
        for role in ROLES
        for name in sorted(installed(role))
    }


if __name__ == "__main__":
    parts = {"python": python_names(), "flags": flags(), "plugins": plugins()}
    blocks = (
        f'"{part}": {{\n'
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in table.items())
        + "\n}"
        for part, table in parts.items()
    )
    print("{" + ",\n".join(blocks) + "}")
