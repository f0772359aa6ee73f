"""Who plays what, described exactly enough to know a result again, or to play it elsewhere."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from arena.game import Game, Names, parts_of, with_its_rule, world_to_json
from arena.game.serialization import with_its_version
from arena.game.validation import world_from_json
from arena.plugins import Limits, Plugin, Role, Spec
from arena.plugins.specs import files_in
from arena.support import Cause
from arena.usercode.origin import MOST_BYTES_SENT, Snapshot
from arena.usercode.sources import arena_fingerprint, fingerprint
from arena.worlds.scenario import Scenario


def _key_of(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Entrant:
    """A plugin at one version."""

    BROKEN: ClassVar[str] = "broken"  # The version of a plugin that cannot be loaded.

    role: Role
    spec: Spec
    version: str
    snapshot: Snapshot | None = None  # Its files, unless it is installed or a class.
    tags: tuple[str, ...] = ()

    @classmethod
    def of(cls, plugin: Plugin, spec: Spec) -> "Entrant":
        if spec.kind == "class":
            return cls(plugin.role, spec, spec.version, tags=plugin.tags)
        folder = spec.code.folder
        if folder is None:
            return cls(plugin.role, spec, fingerprint(plugin.sources()), tags=plugin.tags)
        sources = everything = spec.code.sources()
        if spec.home == "own":
            everything = list(dict.fromkeys([*sources, *files_in(folder)]))
        is_small = sum(file.stat().st_size for file in everything) <= MOST_BYTES_SENT
        snapshot = Snapshot.take(folder, everything if is_small else sources)
        version = snapshot.version() if is_small else fingerprint(everything)
        return cls(plugin.role, spec, version, snapshot, plugin.tags)

    @property
    def name(self) -> str:
        return self.spec.text

    @cached_property
    def as_json(self) -> dict[str, Any]:
        """What the store keeps of this player."""
        files = self.snapshot.files if self.snapshot else {}
        about = {"role": self.role, "spec": asdict(self.spec), "version": self.version}
        return about | {"files": files, "tags": self.tags}

    def for_a_worker(self) -> dict[str, Any]:
        """Return `as_json` with the data files that the player names, which are never stored."""
        return self.as_json | {"data": self.snapshot.data if self.snapshot else {}}

    def identity(self) -> tuple[Any, ...]:
        """Return all about the player that can change a result, however it was entered."""
        # A label may come to stand for another plugin, or for the same one with other options.
        spec = self.spec
        return self.name, self.version, spec.attribute, spec.options, spec.cwd is None


@dataclass(frozen=True, slots=True)
class Setting:
    """A game at one size, perhaps on one world file. Standings are drawn up for each."""

    game: Game
    world_name: str = ""
    world_version: str = ""

    @classmethod
    def of(cls, game: Game, world_file: Path | None, sample: bool = False) -> "Setting":
        if world_file is None:
            return cls(game)
        # A pipe cannot be read twice, so its worlds are told apart by the pairing's key alone.
        version = fingerprint([world_file] if world_file.is_file() else [])
        name = f"{world_file.name} (sampled)" if sample else world_file.name
        return cls(game, name, version)

    def parts(self) -> dict[str, str]:
        """Return the parts of its description: the game's, and then the world's name if any."""
        world = {"world": f"world {self.world_name}"} if self.world_name else {}
        return parts_of(self.game) | world

    def __str__(self) -> str:
        return ", ".join(self.parts().values())


class Unfit(NamedTuple):
    """A player who was entered and cannot play: in one setting, or if it is broken, in any."""

    entrant: Entrant
    setting: Setting
    reason: Cause


@dataclass(frozen=True)
class Pairing:
    """One match to be played."""

    learner: Entrant
    adversary: Entrant
    setting: Setting
    scenario: Scenario
    seed: int
    rounds: int | None
    limits: Limits

    @cached_property
    def key(self) -> str:
        """The match's identity in the store. It changes with anything that changes the result."""
        entrants, limits = (self.learner, self.adversary), self.limits
        # Built-in plugins run without limits, so a change of limits leaves their results valid.
        limited = any(entrant.spec.kind != "built-in" for entrant in entrants)
        return _key_of(
            [entrant.identity() for entrant in entrants],
            (self.setting.world_name, self.setting.world_version),
            self.conditions(),
            limited
            and [float(n) for n in (limits.move_seconds, limits.startup_seconds, limits.megabytes)],
            limited and (limits.in_process, float(limits.match_seconds)),
        )

    @property
    def starts_slowly(self) -> bool:
        return "slow-start" in self.learner.tags or "slow-start" in self.adversary.tags

    def conditions(self) -> dict[str, Any]:
        """Return all that it takes to play the match again, besides the two players."""
        game, world, names = self.scenario.game, self.scenario.world, self.scenario.names
        return {
            "arena": arena_fingerprint(),
            "game": with_its_version(game),
            "world": None if world is None else world_to_json(world),
            "names": names.to_json(),
            "seed": self.seed,
            "rounds": self.rounds,
        }

    def job(self, transcript: Path | None) -> dict[str, Any]:
        """Return what a worker is sent to play this match."""
        return self.conditions() | {
            "game": with_its_rule(self.scenario.game),
            "learner": self.learner.for_a_worker(),
            "adversary": self.adversary.for_a_worker(),
            "limits": asdict(self.limits),
            "transcript": transcript and str(transcript.absolute()),
        }

    def __str__(self) -> str:
        return f"{self.learner.name} vs {self.adversary.name} in {self.setting}, seed {self.seed}"


def scenario_of(conditions: Mapping[str, Any], game: Game) -> Scenario:
    """Return the scenario that `Pairing.conditions` describe, once their game has been loaded."""
    world = None if conditions["world"] is None else world_from_json(conditions["world"])
    return Scenario(game, world, Names.from_json(conditions["names"], game))
