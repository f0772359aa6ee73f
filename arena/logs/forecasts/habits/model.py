"""Fits the model of habits to a log, and picks the outcome to forecast. This loads NumPy."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from arena.game.offers import turns_of
from arena.game.values import Outcome, Query, trusted_outcome
from arena.logs.fitting.fit import Fit
from arena.logs.forecasts.habits.chain import sample_habits
from arena.logs.forecasts.habits.likelihood import probability, simulate
from arena.logs.forecasts.habits.options import EACH_ITEM, ONE_OPTION, Options
from arena.logs.forecasts.habits.situations import CAREFUL, Habits, blank_situations
from arena.logs.forecasts.polls import LikeliestOutcome
from arena.logs.log import Part
from arena.support.budget import Budget
from arena.support.jit import Array
from arena.support.seeds import derive_seed

_MOST_PLAYS, _MOST_CELLS = 2_000, 8_000_000
_CANDIDATES = 3  # how many of the most frequent outcomes get their probability worked out
_OFTEN = 30  # plays
_MOST_SURE = 1 - 1e-6  # Nothing is certain here, even if rounding says so.

Choices = list[list[int]]  # for each buyer of a query, the options that she takes


class HabitModel:
    """A sample of the habits that may lie behind a log.

    Attributes:
        is_rough: Whether the log is too large, or the time too short, for the sample to settle.
    """

    def __init__(self, fit: Fit, seed: int, budget: Budget) -> None:
        tally, self._seed = fit.tally, seed
        self._options = Options(tally.game, tally.rounds)
        rng = np.random.default_rng(derive_seed(seed, "habits"))
        members, self.is_rough = sample_habits(self._options, fit, rng, budget)
        self._sample = Habits(*map(np.stack, zip(*members, strict=True)))

    def odds(self, query: Query) -> Odds:
        """Return the model's probabilities for what these buyers will get."""
        sample = self._sample
        if (turns := turns_of(query)) is not None:
            places = np.zeros_like(sample.places)
            places[:, turns] = np.arange(len(turns))
            # If the order is known, no rival gets ahead of anyone.
            sample = sample._replace(places=places, rivals=np.full_like(sample.rivals, -1))
        rng = np.random.default_rng(derive_seed(self._seed, "plays"))
        return Odds(self._options, sample, query, rng)


class Odds:
    """The probabilities for one query, from playing it many times under the sampled habits."""

    def __init__(
        self, options: Options, sample: Habits, query: Query, rng: np.random.Generator
    ) -> None:
        self._options, self._sample, self._buyers = options, sample, query.buyers
        self._round, nothing = options.encode([(query, Outcome({}))], [1])
        self._faced = blank_situations(self._round, nothing)
        plays = min(max(_MOST_CELLS // nothing.size, 1), _MOST_PLAYS)
        self._taken = np.zeros((plays, *nothing.shape), bool)
        self._chances = np.zeros(self._taken.shape, np.float32)
        simulate(self._round, sample, self._faced, rng, self._taken, self._chances)
        self._means = self._chances.mean(axis=0, dtype=float)

    def of_part(self, buyer: int, part: Part) -> float:
        """Return the probability that this is the buyer's part in the outcome."""
        return self._of_choice(self._buyers.index(buyer), self._options.in_part(part))

    def likeliest(self, proved: Mapping[int, Part]) -> LikeliestOutcome:
        """Return the likeliest outcome in which no buyer's part has less than an even share.

        `proved` has the parts that are certain, by buyer. They are kept whatever the model says.
        """
        fixed = {self._buyers.index(b): self._options.in_part(part) for b, part in proved.items()}
        plays = Counter(play.tobytes() for play in self._taken)
        candidates = []
        frequent = plays.most_common(_CANDIDATES)
        for play, count in frequent:
            if 2 * count >= frequent[0][1]:
                taken = np.frombuffer(play, bool).reshape(self._means.shape)
                candidates.append(self._mended(fixed, [row.nonzero()[0].tolist() for row in taken]))
        if frequent[0][1] < _OFTEN:
            # No outcome came up often, so one built from the buyers' own odds may be likelier.
            candidates.append(self._mended(fixed, []))
        whole, best = max((self._of_whole(choices), choices) for choices in candidates)
        shares, winners = {}, {}
        for row, buyer in enumerate(self._buyers):
            shares[buyer] = self._of_choice(row, best[row])
            if best[row]:
                winners[buyer] = self._options.as_part(best[row])[1]
        # The parts' odds come from random plays, so they could fall just short of the whole's.
        shares = {buyer: min(max(share, whole), _MOST_SURE) for buyer, share in shares.items()}
        shares |= dict.fromkeys(proved, 1.0)
        whole = min(whole, _MOST_SURE)
        return LikeliestOutcome(trusted_outcome(winners), whole, shares, len(self._sample.places))

    def _of_choice(self, row: int, choice: Sequence[int]) -> float:
        if self._options.kind == EACH_ITEM:
            is_taken = np.zeros(len(self._options), bool)
            is_taken[choice] = True
            chances = self._chances[:, row]
            return float(np.where(is_taken, chances, 1 - chances).prod(axis=1, dtype=float).mean())
        return float(self._means[row, choice[0]] if choice else max(0, 1 - self._means[row].sum()))

    def _of_whole(self, choices: Choices) -> float:
        logged = self._faced.took[CAREFUL]
        logged[:] = False
        for row, choice in enumerate(choices):
            logged[row, choice] = True
        scores, rows = np.zeros((len(choices), 2)), np.zeros(len(choices), np.int64)
        return probability(self._round, self._sample, self._faced, scores, rows)

    def _mended(self, fixed: Mapping[int, list[int]], proposed: Choices) -> Choices:
        """Keep the fixed choices, and those proposed that have an even share. Fill in the rest.

        Such a buyer gets her likeliest option that the others have left. If that is under an even
        share, she gets her likeliest of all, although another buyer is then given it as well.
        """
        options = self._options
        on_offer = int(self._round.offered.sum())
        # With one item, someone wins it although each is likelier to lose, so no share is too low.
        even_share = 1 / on_offer if options.kind == ONE_OPTION and on_offer > 1 else 0.0
        if options.kind == EACH_ITEM:
            even_share = 0.5**on_offer
        stock = self._round.offers[0].copy()
        mended: dict[int, list[int]] = {}

        def give(row: int, choice: list[int]) -> None:
            mended[row] = choice
            stock[list(options.as_part(choice)[1])] -= 1

        for row, choice in fixed.items():
            give(row, choice)
        for row, choice in enumerate(proposed):
            if row not in fixed and self._of_choice(row, choice) >= even_share:
                give(row, choice)
        for row in np.argsort(-self._means.max(axis=1), kind="stable").tolist():
            if row not in mended:
                choice = self._likeliest_choice(row, options.left_in(stock))
                if self._of_choice(row, choice) < even_share:
                    choice = self._likeliest_choice(row, self._round.offered[0])
                give(row, choice)
        return [mended[row] for row in range(len(self._buyers))]

    def _likeliest_choice(self, row: int, is_allowed: Array) -> list[int]:
        chances = np.where(is_allowed, self._means[row], 0.0)
        if self._options.kind == EACH_ITEM:
            return list((chances > 0.5).nonzero()[0].tolist())
        return [int(chances.argmax())] if chances.max() > self._of_choice(row, []) else []
