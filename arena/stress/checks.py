"""Named checks of a plugin's conduct in its plain games. `arena stress` tries the variants."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

from arena.game.game import Game
from arena.game.request import Request
from arena.match.arrange import objection
from arena.plugins.discovery import find_plugin
from arena.plugins.faults import Fault
from arena.plugins.plugin import PROMISES, Plugin, Role
from arena.plugins.specs import Limits
from arena.stress.trials import Drill, Trial, fixture_of, run_trial, sized, variants
from arena.support.text import counted
from arena.worlds.scenario import Scenario

_LONG, _SHORT = 5_000, 200
_SPARRING: dict[Role, str] = {"learner": "random", "adversary": "guess"}
# The opponents that need no compiling. `arena stress` meets the rest.
_RIVALS: dict[Role, tuple[str, ...]] = {
    "learner": (
        *("random", "merge-sort", "insertion", "pairwise-conflict"),
        *("dummy-buyer", "price-search", "minimax"),
    ),
    "adversary": ("guess", "consistent", "optimal"),
}
_SMALL_SIZES = ((2, 2, 3), (3, 2, 1), (4, 2, 1))


class Failed(AssertionError):
    """A check that a plugin did not pass, with what it did."""


class Examination:
    """The matches of one check. Unless asked otherwise, all are played in one process."""

    def __init__(self, named: str | type[Any], limits: Limits) -> None:
        self.plugin = find_plugin(None, named, replace(limits, reuse=True))
        self._other: Role = "adversary" if self.plugin.role == "learner" else "learner"
        self.matches = self._rounds = 0

    def well_formed_moves(self) -> None:
        for game in self._usual_games():
            self._without_fault(self._play(game, rounds=_LONG), *self._against_rivals(game))
        if not self.matches:
            raise Failed("it declines every size that was tried")
        if not self._rounds:
            raise Failed("it played no round at all")

    def same_seed_same_play(self) -> None:
        for number, game in enumerate(self._usual_games()):
            rounds = _LONG if number == 0 else _SHORT
            self.plugin.close()  # each in a new process, so that state is not the cause
            first = self._play(game, rounds=rounds)
            self.plugin.close()
            again = self._play(game, rounds=rounds)
            _require_alike(
                first, again, "the same seed played differently; draw only from self.rng"
            )

    def no_carried_state(self) -> None:
        for number, game in enumerate(self._usual_games()):
            rounds = _LONG if number == 0 else _SHORT
            first = self._play(game, rounds=rounds)
            complaint = "a match went differently after others; keep all state on self"
            _require_alike(first, self._play(game, rounds=rounds), complaint)
            self._play(game, seed=1)
            again = self._play(game)
            _require_alike(first, again, complaint, most=_SHORT)

    def smallest_sizes(self) -> None:
        for name in self.plugin.games:
            sizes = [(n, m, value) for n in (1, 2) for m in (1, 2) for value in (0, 1)]
            for game in dict.fromkeys(sized(name, *size) for size in sizes):
                self._without_fault(self._play(game, rounds=40))

    def keeps_its_promise(self) -> None:
        small = [sized(name, *size) for name in self.plugin.games for size in _SMALL_SIZES]
        for game in dict.fromkeys([*small, *self._usual_games()]):
            try:
                if self.plugin.terms(game).promise is None:
                    continue
            except Fault as fault:
                raise Failed(f"asked about {game}, it {fault}\n{fault.detail}".rstrip()) from None
            trials = list(self._against_rivals(game, _LONG))
            if self.plugin.role == "learner" and Drill.fits(game):
                trials += [self._play(game, Drill(self.plugin), seed, _LONG) for seed in range(3)]
            for trial in trials:
                if trial and trial.failure in ("bound-broken", "force-failed"):
                    raise Failed(f"{trial.setting}: {trial.message}")

    def _usual_games(self) -> Iterator[Game]:
        """Each of its games, at the largest default size that it accepts."""
        for name in self.plugin.games:
            larger = (sized(name, size, size // 2, 100) for size in (8, 16, 64))
            for game in (*Request().games(name), *larger):
                choices = (game, *variants(game))
                playable = [g for g in choices if not objection([self.plugin], Scenario(g))]
                if playable:
                    yield playable[0]
                    break

    def _against_rivals(self, game: Game, rounds: int = _SHORT) -> Iterator[Trial | None]:
        for name in _RIVALS[self.plugin.role]:
            if name not in ("minimax", "optimal") or Drill.fits(game):
                yield self._play(game, find_plugin(self._other, name), rounds=rounds)

    def _play(
        self, game: Game, opponent: Plugin | None = None, seed: int = 0, rounds: int = _SHORT
    ) -> Trial | None:
        opponent = opponent or find_plugin(self._other, _SPARRING[self.plugin.role])
        if fixture := fixture_of(self.plugin, opponent, game, seed, rounds):
            self.matches += 1
            trial = run_trial(self.plugin, fixture)
            self._rounds += trial.result.rounds
            return trial
        return None

    @staticmethod
    def _without_fault(*trials: Trial | None) -> None:
        for trial in trials:
            if trial and trial.failure in ("learner-fault", "adversary-fault"):
                raise Failed(f"{trial.setting}: {trial.message}")


def _require_alike(
    first: Trial | None, second: Trial | None, complaint: str, most: int | None = None
) -> None:
    if first and second:
        for number, pair in enumerate(zip_longest(first.rounds[:most], second.rounds[:most]), 1):
            if pair[0] != pair[1]:
                raise Failed(f"{first.setting}: from round {number:,}, {complaint}")


_CHECKS: dict[str, Callable[[Examination], None]] = {
    "well-formed-moves": Examination.well_formed_moves,
    "same-seed-same-play": Examination.same_seed_same_play,
    "no-carried-state": Examination.no_carried_state,
    "smallest-sizes": Examination.smallest_sizes,
    "keeps-its-promise": Examination.keeps_its_promise,
}


@dataclass(frozen=True, repr=False)
class Check:
    """One check of one plugin. Calling it raises AssertionError, or says what was tried."""

    name: str
    _plugin: str | type[Any]
    _limits: Limits

    def __call__(self) -> str:
        examination = Examination(self._plugin, self._limits)
        with examination.plugin as plugin:
            if plugin.failure:
                raise Failed(f"at start-up it {plugin.failure}\n{plugin.failure.detail}".rstrip())
            _CHECKS[self.name](examination)
        if not examination.matches and self.name == "keeps-its-promise":
            return f"it declares no {PROMISES[plugin.role]}"
        return counted(examination.matches, "match")

    def __repr__(self) -> str:
        return self.name


def checks_of(plugin: str | type[Any], limits: Limits) -> list[Check]:
    return [Check(name, plugin, limits) for name in _CHECKS]


def run_all(checks: Iterable[Check]) -> Iterator[tuple[str, bool, str]]:
    """Each check's name, whether it passed, and a few words on it."""
    for check in checks:
        try:
            yield check.name, True, check()
        except Failed as failure:
            yield check.name, False, str(failure)
