"""Who plays what, described exactly enough to know a result again, or to play it elsewhere."""

from __future__ import annotations

import hashlib
import json
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from arena.game.game import Game
from arena.game.sending import with_its_rule, with_its_version
from arena.plugins.plugin import Plugin, Role
from arena.plugins.specs import Limits, Spec
from arena.support.code import files_as_text
from arena.support.sources import arena_fingerprint, fingerprint
from arena.worlds.scenario import Scenario


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Entrant:
    """A plugin at one version."""

    role: Role
    spec: Spec
    version: str
    files: dict[str, str] = field(default_factory=dict)  # a file plugin's source, in base 64
    tags: tuple[str, ...] = ()

    @classmethod
    def of(cls, plugin: Plugin, spec: Spec) -> Entrant:
        sources, files = plugin.sources(), {}
        if spec.kind == "file":
            sources = sources or [Path(spec.target)]
            files = files_as_text(sources, Path(spec.target).parent)
        return cls(plugin.role, spec, fingerprint(sources), files, plugin.tags)

    @property
    def name(self) -> str:
        return self.spec.text

    @cached_property
    def as_json(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True, slots=True)
class Setting:
    """A game at one size, perhaps on one world file. Standings are drawn up for each."""

    game: Game
    world_name: str = ""
    world_version: str = ""

    @classmethod
    def of(cls, game: Game, world_file: Path | None, sample: bool = False) -> Setting:
        if world_file is None:
            return cls(game)
        # A pipe cannot be read twice, so its worlds are told apart by the pairing's key alone.
        version = fingerprint([world_file] * world_file.is_file())
        return cls(game, world_file.name + " (sampled)" * sample, version)

    def __str__(self) -> str:
        return f"{self.game}, world {self.world_name}" if self.world_name else str(self.game)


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
        """Changes with anything that could change the result."""
        entrants, limits = (self.learner, self.adversary), self.limits
        limited = any(entrant.spec.kind != "built-in" for entrant in entrants)
        return digest(
            [(entrant.name, entrant.version) for entrant in entrants],
            (self.setting.world_name, self.setting.world_version),
            self.conditions(),
            limited
            and [float(n) for n in (limits.move_seconds, limits.startup_seconds, limits.megabytes)],
            limited and limits.in_process,
        )

    @property
    def starts_slowly(self) -> bool:
        return "slow-start" in self.learner.tags or "slow-start" in self.adversary.tags

    def conditions(self) -> dict[str, Any]:
        """All that it takes to play the match again, besides the two players."""
        game, world, names = self.scenario.game, self.scenario.world, self.scenario.names
        return {
            "arena": arena_fingerprint(),
            "game": with_its_version(game),
            "world": world and world.to_json(),
            "names": names.to_json(),
            "seed": self.seed,
            "rounds": self.rounds,
        }

    def job(self, transcript: Path | None) -> dict[str, Any]:
        """What a worker is sent."""
        return self.conditions() | {
            "game": with_its_rule(self.scenario.game),
            "learner": self.learner.as_json,
            "adversary": self.adversary.as_json,
            "limits": asdict(self.limits),
            "transcript": transcript and str(transcript.absolute()),
        }

    def __str__(self) -> str:
        return f"{self.learner.name} vs {self.adversary.name} in {self.setting}, seed {self.seed}"
