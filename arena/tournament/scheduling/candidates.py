"""Loads the players that were entered in a tournament: by name, by folder, or as classes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from arena.plugins.blame import Broken, FailsToImport
from arena.plugins.discovery import find_plugin
from arena.plugins.plugin import Plugin, Role, refuse_a_person
from arena.plugins.specs import Limits, Spec, installed, parse_spec
from arena.plugins.submissions import specs_named
from arena.support.errors import InputError
from arena.support.faults import Cause
from arena.support.progress import report
from arena.tournament.causes import NO_PLUGIN
from arena.tournament.scheduling.pairings import Entrant


class Candidate(NamedTuple):
    """An entrant with its plugin, or else with the reason why that cannot be loaded."""

    entrant: Entrant
    plugin: Plugin | None
    flaw: Cause | None = None


def candidates(role: Role, named: Sequence[str | Spec], limits: Limits) -> Iterator[Candidate]:
    """Yield the players that are named, or if none is, all that are installed.

    There may be many, so each one's child process ends when the next one is asked for.
    """
    for spec in _specs(role, named):
        report(f"loading {spec.text}")
        try:
            plugin = find_plugin(role, spec, limits)
        except InputError as error:
            if named and not (isinstance(error, Broken) or spec.home):
                raise
            yield _broken(role, spec, error)
            continue
        with plugin:
            if plugin.failure and spec.kind == "file":
                yield _broken(
                    role,
                    spec,
                    FailsToImport(f"'{spec.text}' is broken: importing it, it {plugin.failure}"),
                )
            elif "interactive" not in plugin.tags:
                yield Candidate(Entrant.of(plugin, spec), plugin)
            elif named:
                refuse_a_person(plugin)


def _specs(role: Role, named: Sequence[str | Spec]) -> list[Spec]:
    if not named:
        return [parse_spec(role, name) for name in sorted(installed(role))]
    specs: dict[str, Spec] = {}
    for each in named:
        for spec in specs_named(role, each) if isinstance(each, str) else [each]:
            earlier = specs.setdefault(spec.text, spec)
            if not _is_same_plugin(earlier, spec):
                raise InputError(f"two {role}s are called {spec.text}; give a dict by label")
    return list(specs.values())


def _is_same_plugin(one: Spec, other: Spec) -> bool:
    """Say whether two specs are one plugin, perhaps named once alone and once by its folder."""
    return replace(one, home=other.home, cwd=other.cwd) == other


def _broken(role: Role, spec: Spec, error: InputError) -> Candidate:
    """Return a candidate that cannot be loaded.

    Its reason goes into a table of grades, so this machine's paths are taken out of it.
    """
    flaw, folder = str(error), str(Path(spec.target).parent)
    if spec.kind == "file" and folder != "/":
        flaw = flaw.replace(f"{folder}/", "")
    anonymous = "it could not be loaded" if isinstance(error, FailsToImport) else NO_PLUGIN
    return Candidate(Entrant(role, spec, Entrant.BROKEN), None, Cause(flaw, anonymous))
