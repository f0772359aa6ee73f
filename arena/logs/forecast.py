"""What a log says will happen if certain buyers arrive."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from arena.beliefs import Sampler, too_large_to_sample
from arena.game.values import Outcome, Query
from arena.logs.amounts import decimals, in_units, one_amount
from arena.logs.log import Log
from arena.logs.proofs import Proofs
from arena.logs.table import tidy
from arena.support.errors import InputError, brief, unknown_name
from arena.support.numbers import bounded
from arena.support.progress import report
from arena.support.seeds import derive_seed

_WORLDS, _SWEEPS, _MIXINGS = 200, 60, 6


@dataclass(frozen=True, slots=True)
class Prospect:
    """One buyer's part in the likeliest outcome."""

    won: bool
    items: tuple[str, ...]
    certain: bool  # proved: every world that fits the log agrees
    share: float  # of the sampled worlds, those that agree


@dataclass(frozen=True, slots=True)
class Forecast:
    buyers: dict[str, Prospect]
    share: float  # of the sampled worlds, those that give this whole outcome
    worlds: int  # how many were sampled: none, if all is certain
    prices: dict[str, float] | None

    def to_json(self) -> dict[str, Any]:
        """The object that `arena predict --json` prints."""
        buyers = {n: asdict(p) | {"items": list(p.items)} for n, p in self.buyers.items()}
        return asdict(self) | {"buyers": buyers}


class Forecaster:
    """Where a log contradicts itself, each of several equally good fits has an equal say."""

    def __init__(self, log: Log, fits: list[Proofs]) -> None:
        self._log, self._fits, self._game = log, fits, fits[0].ledger.game
        self._sampled: tuple[int, list[Sampler]] | None = None

    def forecast(self, buyers: Iterable[str], prices: Mapping[str, object], seed: int) -> Forecast:
        game, names = self._game, self._log.names
        if isinstance(buyers, str):
            raise InputError(f"the buyers must be a list of names, not {brief(buyers)}")
        present = [_number("buyer", name, names.buyers) for name in buyers]
        if twice := [buyer for buyer, count in Counter(present).items() if count > 1]:
            raise InputError(f"{brief(names.buyers[twice[0]])} is named twice")
        query = Query(present, self._prices(prices))
        answers = [game.outcome(fit.ledger.witness(), query) for fit in self._fits]
        certain = set.intersection(*(fit.certain(query) for fit in self._fits))
        certain = {b for b in certain if len({(b in answer, answer[b]) for answer in answers}) == 1}
        votes = Counter(answers)
        if sampled := len(certain) < len(present):
            samplers = self._samplers(bounded(seed, "the seed", 0, 2**63 - 1))
            votes = sum((Counter(sampler.votes(query)) for sampler in samplers), Counter())
        total = sum(votes.values())
        tallies = {buyer: Counter[Any]() for buyer in present}
        for outcome, count in votes.items():
            for buyer, tally in tallies.items():
                tally[buyer in outcome, outcome[buyer]] += count

        def agreeing(outcome: Outcome, buyer: int) -> int:
            return tallies[buyer][buyer in outcome, outcome[buyer]]

        # Where many outcomes are as likely, take the one that is right about the most buyers.
        best = max(votes, key=lambda o: (votes[o], sum(agreeing(o, buyer) for buyer in present)))
        prospects = {
            names.buyers[buyer]: Prospect(
                buyer in best,
                tuple(names.items[item] for item in best[buyer] if names.items),
                buyer in certain,
                agreeing(best, buyer) / total,
            )
            for buyer in present
        }
        amounts = (float(names.price(price)) for price in query.prices or ())
        tariff = dict(zip(names.items, amounts, strict=True)) if query.prices else None
        return Forecast(prospects, votes[best] / total, total if sampled else 0, tariff)

    def _prices(self, given: Mapping[str, object]) -> list[int] | None:
        game, names = self._game, self._log.names
        if game.max_value is None:
            if given:
                raise InputError("this log has no prices")
            return None
        prices = list(self._log.rounds[-1][0].prices or ())
        for item, price in given.items():
            if decimals(amount := one_amount(price)) > names.places:
                raise InputError(
                    f"{brief(price)} is finer than the log's steps of {names.price(1)}"
                )
            if (steps := in_units(amount, names.places)) >= game.max_value + (
                not self._log.open_top
            ):
                most = names.price(game.max_value)
                raise InputError(
                    f"{brief(price)} is past the highest value, {most}; raise --max-value"
                )
            prices[_number("item", item, names.items)] = steps
        return prices

    def _samplers(self, seed: int) -> list[Sampler]:
        from numpy.random import default_rng

        if self._sampled is None or self._sampled[0] != seed:
            if reason := too_large_to_sample(self._game):
                raise InputError(f"the outcome is not certain, and {reason}")
            rng, samplers = default_rng(derive_seed(seed, "forecast")), []
            for fit in self._fits:
                sampler = Sampler(self._game, rng, _WORLDS // len(self._fits), _SWEEPS)
                sampler.observe_all((query, outcome) for _, query, outcome in fit.ledger.telling)
                for _ in range(_MIXINGS):
                    report("sampling worlds")
                    sampler.mix()
                samplers.append(sampler)
            self._sampled = seed, samplers
        return self._sampled[1]


def _number(kind: str, name: object, known: tuple[str, ...]) -> int:
    for spelling in (str(name), tidy(str(name))):
        if spelling in known:
            return known.index(spelling)
    raise unknown_name(kind, name, known)
