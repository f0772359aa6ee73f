"""Explains a log: one world that fits it best, and apart from that, what it proves."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from arena.game.game import Game
from arena.game.rules import RULES
from arena.game.values import World
from arena.logs.fewest_items import fewest_items as search_fewest_items
from arena.logs.fewest_items import item_count
from arena.logs.fitting import Fit, best_fit, equal_fits, greedy
from arena.logs.forecast import Forecast, Forecaster
from arena.logs.log import Log
from arena.logs.proofs import Proofs
from arena.logs.reading import Reading, read_log
from arena.match.play import Fixture, run_match
from arena.match.result import Result
from arena.match.scripted import Script
from arena.plugins.base import Learner
from arena.plugins.discovery import find_plugin
from arena.plugins.plugin import Plugin
from arena.referee.ledger import Ledger
from arena.referee.lies import Inconsistent, explain_lie
from arena.support.errors import InputError, brief
from arena.support.progress import report
from arena.support.text import printable
from arena.support.textfile import write_whole
from arena.worlds.native import world_text
from arena.worlds.scenario import Scenario

DEFAULT_BUDGET = 10.0

_TRIAL_ROUNDS = 400  # on which the games that a log's shape allows are compared
_LEAST_PROVING_SECONDS = 10.0


@dataclass(frozen=True, slots=True)
class Contradiction:
    """The first round that no world explains, and the fewest others that it contradicts."""

    round: int | str
    core: tuple[int | str, ...]
    lines: tuple[int, ...]  # of the file
    message: str


def explain(
    log: str | os.PathLike[str],
    *,
    game: str | None = None,
    copies: int | Sequence[int] | None = None,
    prices: str | os.PathLike[str] | None = None,
    max_value: float | str | None = None,
    opt_out: bool = False,
    columns: Mapping[str, str] | None = None,
    budget: float = DEFAULT_BUDGET,
    fewest_items: bool = False,
) -> Explanation:
    """Explains a transcript or a CSV log. The arguments are the flags of `arena explain`."""
    if not budget >= 0:
        raise InputError(f"the budget must be from 0 seconds, not {brief(budget)}")
    how = Reading(game, copies, Path(prices) if prices else None, max_value, opt_out, columns or {})
    return Explanation(read_log(Path(log), how), budget, fewest_items)


class Explanation:
    """Made by `explain`. Buyers, items and rounds go by the log's own names.

    Where some rounds are unexplained, "proved" means proved by the others.
    """

    def __init__(self, log: Log, budget: float, fewest_items: bool) -> None:
        self._log, self._budget = log, budget
        if fewest_items and not RULES[log.games[0].name].winners_only:
            raise InputError("--fewest-items is for logs that show winners only (single-minded)")
        if fewest_items and log.games[0].items is not None:
            raise InputError("--fewest-items needs a log that leaves the number of items open")
        counts = Counter(log.rounds)
        rounds, weights = list(counts), list(counts.values())
        self.game, ledger, lie = _first_reading(log, rounds, weights)
        self.contradiction = None if lie is None else _contradiction(log, lie)
        self._dropped = set()
        self._least = 0
        self._rival_fits: Callable[[], list[Fit]] = list
        if lie is not None:
            fit, self._least = best_fit(self.game, rounds, weights, budget)
            ledger, self._dropped = fit.ledger, {rounds[index] for index in fit.dropped}
            self._rival_fits = partial(equal_fits, self.game, rounds, weights, fit, budget / 2)
        self._ledger = ledger
        self.world: World = ledger.witness()
        self.unexplained: tuple[int | str, ...] = tuple(
            label
            for label, round_ in zip(log.labels, log.rounds if lie else (), strict=False)
            if round_ in self._dropped
        )
        self._least_items = None
        if fewest_items:
            self.world, self._least_items = search_fewest_items(ledger, self._proofs, budget)

    @property
    def consistent(self) -> bool:
        return self.contradiction is None

    @property
    def fewest_proved(self) -> bool:
        """Whether no world leaves fewer rounds unexplained."""
        return self._least >= len(self.unexplained)

    @property
    def order(self) -> tuple[str, ...]:
        """One priority order that fits, first in priority first."""
        return tuple(self._log.names.buyers[buyer] for buyer in self.world.order)

    @property
    def preferences(self) -> dict[str, list[Any]]:
        """For each buyer, in one fit: her conflicts, wants, ranking, or a value for each item."""
        names, facts = self._log.names.buyers, self._proofs.facts
        return {names[buyer]: facts[buyer].fitted(self.world) for buyer in self.world.order}

    @property
    def proved(self) -> dict[str, Any]:
        """What holds in every world that fits: `ahead` as pairs, and each buyer's `preferences`."""
        names, proofs, order = self._log.names.buyers, self._proofs, self.world.order
        return {
            "ahead": [[names[a], names[b]] for a, b in proofs.direct_pairs(order)],
            "preferences": {names[buyer]: proofs.facts[buyer].proved() for buyer in order},
            "complete": proofs.complete,
        }

    def predict(
        self, buyers: Iterable[str], prices: Mapping[str, float | str] | None = None, seed: int = 0
    ) -> Forecast:
        """The likeliest outcome if these arrive. An item given no price keeps its last."""
        return self._forecaster.forecast(buyers, prices or {}, seed)

    def replay(self, learner: str | type[Learner], seed: int = 0) -> Result:
        """Puts a learner through the rounds that are explained, in the log's order."""
        with find_plugin("learner", learner) as plugin:
            return self._replay(plugin, seed)

    def save_world(self, path: str | os.PathLike[str]) -> None:
        """Writes the world that fits, for `--world`."""
        write_whole(Path(path), world_text(self.game, self.world, self._log.names).encode())

    def to_json(self) -> dict[str, Any]:
        """The object that `arena explain --json` prints."""
        found = self.contradiction
        keys = {
            "game": self.game.to_json(),
            "items": list(self._log.names.items),
            "rounds": len(self._log.rounds),
            "consistent": self.consistent,
            "contradiction": found
            and {
                "round": found.round,
                "core": list(found.core),
                "lines": list(found.lines),
                "message": found.message,
            },
            "unexplained": list(self.unexplained),
            "fewest_proved": self.fewest_proved,
            "unexplained_at_least": self._least,
            "order": list(self.order),
            "preferences": self.preferences,
            "proved": self.proved,
        }
        if self._least_items is not None:
            count, names = item_count(self.world), self._log.names.buyers
            keys["fewest_items"] = {
                "count": count,
                "proved": self._least_items >= count,
                "at_least": self._least_items,
                "bundles": {names[b]: list(self.world.preferences[b]) for b in self.world.order},
            }
        return keys

    @cached_property
    def _proofs(self) -> Proofs:
        return Proofs(self._log, self._ledger, max(self._budget, _LEAST_PROVING_SECONDS))

    @cached_property
    def _forecaster(self) -> Forecaster:
        rivals = (Proofs(self._log, fit.ledger, self._budget / 8) for fit in self._rival_fits())
        return Forecaster(self._log, [self._proofs, *rivals])

    def _replay(self, learner: Plugin, seed: int) -> Result:
        explained = (round_ for round_ in self._log.rounds if round_ not in self._dropped)
        script, scenario = (
            Script("the log", lambda *_: explained),
            Scenario(self.game, None, self._log.names),
        )
        watch = [lambda played: report(f"{learner.name} is at round {played.number:,}")]
        return run_match(Fixture(learner, script, scenario, seed), watch)


def _first_reading(
    log: Log, rounds: list[Any], weights: list[int]
) -> tuple[Game, Ledger, Inconsistent | None]:
    """The first game that explains the whole log, or else the one that does clearly best."""
    refuted = []
    for game in log.games:
        ledger = Ledger(game)
        try:
            for query, outcome in rounds:
                ledger.record(query, outcome)
                if ledger.rounds % 256 == 0:
                    report(f"explained {ledger.rounds:,} of {len(rounds):,} distinct rounds")
        except Inconsistent as lie:
            refuted.append((game, ledger, lie))
        else:
            return game, ledger, None
    trial = range(min(len(rounds), _TRIAL_ROUNDS) if refuted[1:] else 0)
    misses = [len(greedy(game, rounds, weights, trial).dropped) for game in log.games]
    return next(
        r
        for r, missed in zip(refuted, misses, strict=True)
        if missed <= min(misses) + len(trial) // 20
    )


def _contradiction(log: Log, lie: Inconsistent) -> Contradiction:
    """The referee numbered distinct rounds; the user knows each by where it first stands."""
    firsts: dict[Any, int] = {}
    for index, round_ in enumerate(log.rounds):
        if len(firsts) == lie.round:
            break
        firsts.setdefault(round_, index)
    indices = list(firsts.values())
    core = [indices[number - 1] for number in lie.core]
    return Contradiction(
        log.labels[core[-1]],
        tuple(log.labels[index] for index in core),
        tuple(sorted(line for index in core for line in log.lines_of(index))),
        explain_lie(
            lie, log.names, lambda n: printable(f"{log.unit} {log.labels[indices[n - 1]]}")
        ),
    )
