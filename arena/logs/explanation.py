"""Explains a log: one world that fits it best, and apart from that, what it proves."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from arena.game.game import rule_of
from arena.game.values import World
from arena.logs.analysis import Analysis
from arena.logs.fewest_items import fewest_items as search_fewest_items
from arena.logs.fewest_items import item_count
from arena.logs.forecasts.forecast import Forecast, Forecaster
from arena.logs.log import Log
from arena.logs.proofs import Proofs
from arena.logs.ranks.ranking import Placing, implied_ranks, ranking_rows
from arena.logs.reading.possible_games import Reading
from arena.logs.reading.read_log import read_log
from arena.logs.summary import as_html
from arena.match.play import Fixture, run_match
from arena.match.result import Result
from arena.match.scripted import Script
from arena.plugins.base import Learner
from arena.plugins.discovery import find_plugin
from arena.plugins.plugin import Plugin
from arena.referee.lies import Inconsistent, explain_lie
from arena.support.errors import InputError, brief
from arena.support.numbers import bounded
from arena.support.progress import report
from arena.support.text import printable
from arena.support.textfile import write_whole
from arena.worlds.native import world_text
from arena.worlds.scenario import Scenario

DEFAULT_BUDGET = 10.0

Rows = str | os.PathLike[str] | Iterable[Any]  # a path, a DataFrame, or dicts


@dataclass(frozen=True, slots=True)
class Contradiction:
    """The first round that no world explains, and the fewest others that it contradicts."""

    round: int | str
    core: tuple[int | str, ...]
    lines: tuple[int, ...]  # of the file
    message: str


def explain(
    log: Rows,
    *,
    game: str | None = None,
    copies: int | Sequence[int] | Mapping[str, int] | None = None,
    prices: Rows | None = None,
    max_value: float | str | None = None,
    opt_out: bool = False,
    columns: Mapping[str, str] | None = None,
    budget: float = DEFAULT_BUDGET,
    fewest_items: bool = False,
    sheet: str | None = None,
    missing: Iterable[str] = (),
    skip_bad_rows: bool = False,
) -> Explanation:
    """Explains a file, a DataFrame or a list of dicts, with the flags of `arena explain`."""
    if not budget >= 0:
        raise InputError(f"the budget must be from 0 seconds, not {brief(budget)}")
    words = frozenset([missing] if isinstance(missing, str) else map(str, missing))
    prices = None if isinstance(prices, str) and not prices else prices
    how = Reading(
        game, copies, prices, max_value, opt_out, columns or {}, sheet, words, skip_bad_rows
    )
    return Explanation(read_log(log, how), budget, fewest_items)


class Explanation:
    """Made by `explain`. Buyers, items and rounds go by the log's own names.

    Where some rounds are unexplained, "proved" means proved by the others. The search for the
    best fit runs when a member first needs it.
    """

    def __init__(self, log: Log, budget: float, fewest_items: bool) -> None:
        self._log = log
        if fewest_items and not rule_of(log.games[0]).winners_only:
            raise InputError("--fewest-items is for logs that show winners only (single-minded)")
        if fewest_items and log.games[0].items is not None:
            raise InputError("--fewest-items needs a log that leaves the number of items open")
        self._analysis = analysis = Analysis(log, budget)
        self.game = analysis.tally.game
        self.contradiction = _contradiction(log, analysis.lie) if analysis.lie else None
        self._fewest_items = None
        if fewest_items:
            self._fewest_items = search_fewest_items(analysis.fit.ledger, self._proofs, budget)

    @property
    def world(self) -> World:
        """The fit, by number."""
        return self._fewest_items[0] if self._fewest_items else self._analysis.fit.world

    @property
    def unexplained(self) -> tuple[int | str, ...]:
        """The labels of the rounds that the fit leaves out."""
        return self._unexplained

    @property
    def consistent(self) -> bool:
        return self.contradiction is None

    @property
    def fewest_proved(self) -> bool:
        """Whether no world leaves fewer rounds unexplained."""
        return self._analysis.least >= self._analysis.fit.cost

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

    @property
    def ranking(self) -> list[dict[str, Any]]:
        """A row for each buyer, the first first, with her record and a range for her rank."""
        return ranking_rows(self._log, self._placings)

    @property
    def strictness(self) -> dict[str, dict[str, float]] | None:
        """For contests with upsets: how often the stronger side wins, the depth and the luck."""
        return self._analysis.hierarchy(0).strictness() if self._analysis.has_upsets else None

    def predict(
        self, buyers: Iterable[str], prices: Mapping[str, float | str] | None = None, seed: int = 0
    ) -> Forecast:
        """The likeliest outcome if these arrive. An item given no price keeps its last."""
        seed = bounded(seed, "the seed", 0, 2**63 - 1)
        return Forecaster(self._analysis).forecast(buyers, prices or {}, seed)

    def replay(self, learner: str | type[Learner], seed: int = 0) -> Result:
        """Puts a learner through the rounds that are explained, in the log's order."""
        with find_plugin("learner", learner) as plugin:
            return self._replay(plugin, seed)

    def save_world(self, path: str | os.PathLike[str]) -> None:
        """Writes the world that fits, for `--world`."""
        write_whole(Path(path), self._world_file())

    def to_json(self) -> dict[str, Any]:
        """The object that `arena explain --json` prints."""
        found, ranking = self.contradiction, self.ranking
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
            "unexplained_at_least": self._analysis.least,
            "order": list(self.order),
            "preferences": self.preferences,
            "proved": self.proved,
            "ranking": ranking,
            "strictness": self.strictness,
            "left_out": dict(self._log.left_out),
        }
        return keys | ({"fewest_items": self._items_json()} if self._fewest_items else {})

    def _items_json(self) -> dict[str, Any]:
        assert self._fewest_items is not None
        (world, least), names = self._fewest_items, self._log.names.buyers
        return {
            "count": item_count(world),
            "proved": least >= item_count(world),
            "at_least": least,
            "bundles": {names[buyer]: list(world.preferences[buyer]) for buyer in world.order},
        }

    def _world_file(self) -> bytes:
        return world_text(self.game, self.world, self._log.names).encode()

    def _repr_html_(self) -> str:
        return as_html(self)

    @property
    def _proofs(self) -> Proofs:
        return self._analysis.proofs

    @cached_property
    def _placings(self) -> list[Placing]:
        if self._analysis.has_upsets:
            return self._analysis.hierarchy(0).ranks()
        placings = list(implied_ranks(self.world.order, self._proofs.behind))
        if self._analysis.tally.pairs is not None:
            # This fits as well, and puts nobody high up merely because she may be.
            placings.sort(key=lambda placing: placing[1] + placing[2])
        return placings

    @cached_property
    def _unexplained(self) -> tuple[int | str, ...]:
        dropped, log = self._dropped(), self._log
        rounds = zip(log.labels, log.rounds if dropped else (), strict=False)
        return tuple(label for label, round_ in rounds if id(round_) in dropped)

    def _dropped(self) -> set[int]:
        """By identity, as hashing a million rounds takes seconds."""
        return {id(self._log.distinct[index]) for index in self._analysis.fit.dropped}

    def _replay(self, learner: Plugin, seed: int) -> Result:
        dropped = self._dropped()
        explained = (round_ for round_ in self._log.rounds if id(round_) not in dropped)
        script, scenario = (
            Script("the log", lambda *_: explained),
            Scenario(self.game, None, self._log.names),
        )
        watch = [lambda played: report(f"{learner.name} is at round {played.number:,}")]
        return run_match(Fixture(learner, script, scenario, seed), watch)


def _contradiction(log: Log, lie: Inconsistent) -> Contradiction:
    """The referee numbered distinct rounds; the user knows each by where it first stands."""
    firsts: dict[int, int] = {}
    for index, round_ in enumerate(log.rounds):
        if len(firsts) == lie.round:
            break
        firsts.setdefault(id(round_), index)
    indices = list(firsts.values())
    core = [indices[number - 1] for number in lie.core]
    return Contradiction(
        log.labels[core[-1]],
        tuple(log.labels[index] for index in core),
        tuple(sorted({line for index in core for line in log.lines_of(index)})),
        explain_lie(
            lie, log.names, lambda n: printable(f"{log.unit} {log.labels[indices[n - 1]]}")
        ),
    )
