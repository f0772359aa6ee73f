"""Hunts for a plugin's failures: small games first, then larger, against every opponent."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import count
from random import Random
from time import monotonic

from arena.game.game import Game
from arena.plugins.plugin import Plugin
from arena.stress.trials import Drill, Trial, fixture_of, run_trial, sized, variants
from arena.support.progress import watching
from arena.support.text import counted

# Buyers, items and the highest value.
_LADDER = (
    *((1, 1, 1), (1, 1, 8), (2, 1, 3), (1, 2, 3), (2, 2, 0), (3, 2, 3), (4, 3, 1), (6, 3, 15)),
    *((8, 4, 100), (12, 6, 15), (16, 8, 100), (24, 4, 1_000), (32, 8, 7), (48, 12, 10**6)),
)
_DRILLS = 4
_MOST_ROUNDS = 30_000
_SCOUTED_BUYERS = 8
_EXHAUSTIVE = ("halving", "optimal", "minimax")
_SLOW_STARTERS = ("balancer", "prober", "posterior", "linear-extensions", "rankings")


class OutOfTime(KeyboardInterrupt):
    """Ends a match as Ctrl-C would, so that neither player is blamed."""


@contextmanager
def until(deadline: float) -> Iterator[None]:
    """Abandons the block at its first report of progress after the deadline."""

    def check(done: float | None, note: str) -> None:
        if monotonic() > deadline:
            raise OutOfTime

    token = watching.set(check)
    try:
        with suppress(OutOfTime):
            yield
    finally:
        watching.reset(token)


@dataclass
class Hunt:
    """What a search has tried, and what it has met."""

    matches: int = 0
    rounds: int = 0
    games: set[Game] = field(default_factory=set)
    opponents: Counter[str] = field(default_factory=Counter)
    dropped: dict[str, str] = field(default_factory=dict)  # opponents at fault, and why
    worst: Trial | None = None
    finding: Trial | None = None

    def note(self, plugin: Plugin, opponent: Plugin, trial: Trial) -> None:
        self.matches += 1
        self.rounds += trial.result.rounds
        self.games.add(trial.result.game)
        self.opponents[opponent.name] += 1
        if trial.failure:
            self.finding = trial
        elif trial.result.verdict.endswith("-fault"):
            self.dropped[opponent.name] = trial.result.message.partition("\n")[0]
        elif self.worst is None or _badness(plugin, trial) > _badness(plugin, self.worst):
            self.worst = trial


def _badness(plugin: Plugin, trial: Trial) -> tuple[float, ...]:
    """How near the plugin came to breaking its promise, and failing that how badly it did."""
    result = trial.result
    if plugin.role == "learner":
        return result.mistakes / result.bound if result.bound else 0, result.mistakes
    nearness = (result.forces or 0) / max(1, result.mistakes)
    return nearness if result.ended_by == "adversary" else 0, result.game.buyers, -result.mistakes


def hunt(
    plugin: Plugin, opponents: Sequence[Plugin], games: Sequence[str], seconds: float, seed: int
) -> Hunt:
    """Plays until there is a finding or the time is up."""
    found, started = Hunt(), monotonic()
    show, rng, drill = watching.get(), Random(seed), Drill(plugin)
    rivals = [drill, *opponents] if plugin.role == "learner" else opponents
    quick = [rival for rival in rivals if rival.name not in _SLOW_STARTERS]
    for climb in count():
        played = found.matches
        # First a short climb with those who start at once, as most faults need no clever opponent.
        scouting = climb == 0
        for game, rival in _pairings(games, quick if scouting else rivals, rng):
            if (spent := monotonic() - started) > seconds:
                return found
            if scouting and (spent > seconds / 4 or game.buyers > _SCOUTED_BUYERS):
                break
            if rival.name in found.dropped:
                continue
            if show:
                show(
                    spent,
                    f"{counted(found.matches, 'match')}, now at {counted(game.buyers, 'buyer')}",
                )
            with until(min(started + seconds, monotonic() + max(2.0, seconds / 3))):
                seeds = _DRILLS if rival is drill else 1
                for each in range(seed + climb * seeds, seed + (climb + 1) * seeds):
                    fixture = fixture_of(plugin, rival, game, each, _MOST_ROUNDS)
                    if fixture and not found.finding:
                        found.note(plugin, rival, run_trial(plugin, fixture, rival is drill))
            if found.finding:
                return found
        if found.matches == played and climb >= 20:
            break  # it declines everything
    return found


def _pairings(
    names: Sequence[str], rivals: Sequence[Plugin], rng: Random
) -> Iterator[tuple[Game, Plugin]]:
    seen = set()
    for size in _LADDER:
        pairings = []
        for name in names:
            plain = sized(name, *size)
            for game in (plain, rng.choice(variants(plain))):
                if game not in seen:
                    seen.add(game)
                    pairings += [(game, rival) for rival in rivals if _suits(rival, game)]
        # The drill is the quickest and the most thorough, so it goes first.
        yield from sorted(pairings, key=lambda pairing: not isinstance(pairing[1], Drill))


def _suits(rival: Plugin, game: Game) -> bool:
    return Drill.fits(game) or not (isinstance(rival, Drill) or rival.name in _EXHAUSTIVE)
