"""Lets the pickles of earlier releases find the classes whose modules have since been joined."""

from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from typing import Any

# For each module or package that is gone, the module that has its classes now.
_NEW_HOMES = {
    "arena.beliefs.counted.by_item": "arena.beliefs.counted.buyers",
    "arena.beliefs.counted.counted_orders": "arena.beliefs.counted.counted_worlds",
    "arena.beliefs.counted.presumed": "arena.beliefs.counted.buyers",
    "arena.beliefs.listed.positions": "arena.beliefs.listed.solver",
    "arena.beliefs.sampled.chains": "arena.beliefs.sampled.gibbs",
    "arena.beliefs.sampled.density": "arena.beliefs.sampled.gibbs",
    "arena.logs.ranks": "arena.logs.hierarchy",
    "arena.proofs.preferences": "arena.proofs.facts",
    "arena.referee.evidence.crowds": "arena.referee.evidence.conflicts",
}


class MovedModules:
    """Python's last resort for an import. It makes a module that hands on its successor's names."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        home = _NEW_HOMES.get(name) or _NEW_HOMES.get(name.rpartition(".")[0])
        loader: Any = self
        return ModuleSpec(name, loader, loader_state=home, is_package=True) if home else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None  # An ordinary empty module will do.

    def exec_module(self, module: Any) -> None:
        module.__getattr__ = partial(getattr, import_module(module.__spec__.loader_state))
