"""Turns shares of worlds into probabilities, for a log that contradicts itself.

Parts of the log are held out in turn, the rest is fitted and sampled as the whole is, and its
forecasts of the held-out rounds are scored. A logistic regression on those scores then says how
often a forecast with a given share, in a round of a given size, comes true. That is for rounds in
no dispute; those in one are then lowered to their own record.
"""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from arena.beliefs.jit.compiled import Array
from arena.game.game import Game, rule_of
from arena.game.values import Outcome
from arena.logs.fitting.fit import RoundTally
from arena.logs.fitting.search import best_fit
from arena.logs.forecasts.disputes import lowered_whole
from arena.logs.forecasts.polls import LikeliestOutcome, Poll, with_rivals
from arena.logs.log import part_of
from arena.support.progress import report

# A share, a blind guess's chance, the buyers, the chance of no dispute, and if it came true.
Trial = tuple[float, float, int, float, bool]

_FOLDS, _SHORT_LOG = 5, 300
_ENOUGH_TRIALS = 1_000
_CAUTION = 4.0  # the precision of the prior that keeps each coefficient near 0


class Calibration:
    def __init__(self, tally: RoundTally, seconds: float) -> None:
        self._blind = blind = _blind(tally.game)
        wholes, parts = list[Trial](), list[Trial]()
        for verdict, truth in _trials(tally, seconds):
            size, guess = len(verdict.shares), verdict.outcome
            calm = {buyer: 1 - dispute.chance for buyer, dispute in verdict.disputes.items()}
            all_calm = min(calm.values(), default=1)
            wholes.append((verdict.share, blind**size, size, all_calm, guess == truth))
            parts += [
                (share, blind, size, calm.get(b, 1), part_of(guess, b) == part_of(truth, b))
                for b, share in verdict.shares.items()
            ]
        self.rounds = len(wholes)
        self.missed = sum(not right for *_, right in wholes)
        self._whole, self._part = _Curve(wholes), _Curve(parts)

    def applied(self, verdict: LikeliestOutcome) -> LikeliestOutcome:
        size, blind = len(verdict.shares), self._blind
        shares = {b: self._part.chance(share, blind, size) for b, share in verdict.shares.items()}
        whole = self._whole.chance(verdict.share, blind**size, size)
        whole = lowered_whole(whole, ((shares[b], each) for b, each in verdict.disputes.items()))
        shares |= {b: dispute.lowered(shares[b]) for b, dispute in verdict.disputes.items()}
        # The whole is no likelier than a part, and fails only where a part does.
        whole = min(max(whole, 1 - sum(1 - share for share in shares.values())), *shares.values())
        return replace(verdict, share=whole, shares=shares)


def _blind(game: Game) -> float:
    """The chance of guessing one buyer's outcome with no knowledge."""
    rule = rule_of(game)
    if rule.winners_only:
        return 0.5
    return 1 / (game.item_count + 1) if rule.one_item_each else 0.5**game.item_count


def _trials(tally: RoundTally, seconds: float) -> Iterator[tuple[LikeliestOutcome, Outcome]]:
    """Forecasts of held-out rounds, each with what really happened."""
    total = sum(tally.weights)
    kinds = range(len(tally.rounds))
    held = random.Random(0).sample(kinds, min(total, _ENOUGH_TRIALS), counts=list(tally.weights))
    # A short log would miss a fifth of its rounds badly, and is quick to fit twice as often.
    folds = min(total, 2 * _FOLDS if total <= _SHORT_LOG else math.ceil(_FOLDS * len(held) / total))
    for fold in range(folds):
        report(f"testing the fit on rounds that it has not seen, {fold + 1} of {folds}")
        unseen = Counter(held[fold::folds])
        left = [(at, n) for at in kinds if (n := tally.weights[at] - unseen[at])]
        rest = RoundTally(tally.game, [tally.rounds[at] for at, _ in left], [n for _, n in left])
        fit = best_fit(rest, seconds / folds)[0] if left else rest.greedy(())
        poll = Poll(with_rivals(fit, seconds / folds / 4), fold)
        for at, count in unseen.items():
            query, truth = tally.rounds[at]
            yield from [(poll.verdict(query), truth)] * count


class _Curve:
    """With few trials: the worlds are right, but for a share of rounds in which anything goes."""

    def __init__(self, trials: list[Trial]) -> None:
        shares, blinds, sizes, weights, rights = np.array(trials, float).T
        self._sizes = sizes.min(), sizes.max(), np.log(sizes).mean()
        rates = 1 / (1 + np.exp(-np.linspace(-12, 6, 181)))
        noisy = (shares + rate * (blinds - shares) for rate in rates)
        scores = np.array([_score(chances, rights, weights) for chances in noisy])
        belief = np.exp(scores - scores.max()) * np.sqrt(rates * (1 - rates))  # Jeffreys's prior
        self._noise = float(np.average(rates, weights=belief))
        offsets, features = self._terms(shares, blinds, sizes)
        self._slopes = np.zeros(features.shape[1])
        # No step is longer than the flattest curvature allows, so each is an improvement.
        curvature = features.T * weights @ features / 4 + _CAUTION * np.eye(len(self._slopes))
        inverse = np.linalg.inv(curvature)
        for _ in range(2_000):
            errors = weights * (rights - _logistic(offsets + features @ self._slopes))
            step = inverse @ (features.T @ errors - _CAUTION * self._slopes)
            self._slopes += step
            if abs(step).max() < 1e-5:
                break

    def chance(self, share: float, blind: float, size: int) -> float:
        offsets, features = self._terms(*np.array([[share], [blind], [size]], float))
        return float(_logistic(offsets + features @ self._slopes)[0])

    def _terms(self, shares: Array, blinds: Array, sizes: Array) -> tuple[Array, Array]:
        """Nothing is corrected where the worlds are split evenly between two outcomes of two."""
        least, most, usual = self._sizes
        odds = _logit(shares + self._noise * (blinds - shares))
        lead = shares - blinds
        scale = np.log(np.clip(sizes, least, most)) - usual
        return odds, np.column_stack([lead, odds, lead * scale, shares == 1])


def _score(chances: Array, rights: Array, weights: Array) -> float:
    return float(weights @ np.log(np.where(rights, chances, 1 - chances).clip(1e-12)))


def _logistic(odds: Array) -> Array:
    return 1 / (1 + np.exp(-odds))


def _logit(chances: Array) -> Array:
    chances = chances.clip(1e-6, 1 - 1e-6)
    return np.log(chances / (1 - chances))
