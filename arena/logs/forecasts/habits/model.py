"""Fits the model of habits to a log, and picks the outcome to forecast. This loads NumPy.

The unknowns are sampled by Markov chains that start from the best fit.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from copy import deepcopy

import numpy as np

from arena.game import Outcome, Query, turns_of
from arena.game.values import trusted_outcome
from arena.logs.fitting.fit import Fit
from arena.logs.forecasts.habits.moves import MOST_TASTE_MOVES, PLACE_MOVES, Chain
from arena.logs.forecasts.habits.options import EACH_ITEM, ONE_OPTION, WIN, Options, Rounds
from arena.logs.forecasts.habits.priors import SHARPNESS, USUAL_SLIPS
from arena.logs.forecasts.habits.situations import (
    CAREFUL,
    Habits,
    blank_situations,
    probability,
    simulate,
)
from arena.logs.forecasts.polls import LikeliestOutcome
from arena.logs.log import Part
from arena.support import Budget, derive_seed, report, spend
from arena.support.jit import Array

_MOST_PLAYS, _MOST_PLAYED_CELLS = 2_000, 8_000_000
_CANDIDATES = 3  # how many of the most frequent outcomes get their probability worked out
_OFTEN = 30  # plays
_MOST_SURE = 1 - 1e-6  # Nothing is certain here, even if rounding says so.

Choices = list[list[int]]  # for each buyer of a query, the options that she takes

# Work is counted in steps, so that a seed gives the same sample on any machine with time enough.
_STEPS = 60_000_000
_STEPS_PER_CALL = 5_000_000  # between two looks at the clock
_MOVES_PER_STEP = 40  # So many of the steps above make one of a Budget's.
_REARRANGING = 0.08  # The work of keeping the order in step, as a share of that of moving it.
_LEAST_SWEEPS, _MOST_SWEEPS = 24, 2_000
_MOST_CHAINS, _SWEEPS_PER_CHAIN = 8, 250
_FEW_SAMPLES = 10
_FEW_UNEXPLAINED = 0.1  # as a share of the rounds
_MOST_SAMPLES, _MOST_CELLS = 400, 20_000_000


class HabitModel:
    """A sample of the habits that may lie behind a log.

    Attributes:
        is_rough: Whether the log is too large, or the time too short, for the sample to settle.
    """

    def __init__(self, fit: Fit, seed: int, budget: Budget) -> None:
        tally, self._seed = fit.tally, seed
        self._options = Options(tally.game, tally.rounds)
        rng = np.random.default_rng(derive_seed(seed, "habits"))
        members, self.is_rough = _sample_habits(self._options, fit, rng, budget)
        self._sample = Habits(*map(np.stack, zip(*members, strict=True)))

    def odds(self, query: Query) -> "Odds":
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
        plays = min(max(_MOST_PLAYED_CELLS // nothing.size, 1), _MOST_PLAYS)
        self._taken = np.zeros((plays, *nothing.shape), bool)
        self._chances = np.zeros(self._taken.shape, np.float32)
        simulate(self._round, sample, self._faced, rng, self._taken, self._chances)
        self._means = self._chances.mean(axis=0, dtype=float)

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
            # The parts' odds come from random plays, so they could fall just short of the whole's.
            shares[buyer] = min(max(self._of_choice(row, best[row]), whole), _MOST_SURE)
            if best[row]:
                winners[buyer] = self._options.as_part(best[row])[1]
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


def _sample_habits(
    options: Options, fit: Fit, rng: np.random.Generator, budget: Budget
) -> tuple[list[Habits], bool]:
    """Return a sample from the posterior, and whether it is rough for lack of steps or time."""
    rounds, logged = options.encode(fit.tally.rounds, fit.tally.weights)
    start = _habits_like(options, fit)
    own_steps, order_steps = _steps_per_sweep(rounds)
    # In rounds of hundreds, moving one buyer's place costs too much, so the fit's order is kept.
    with_order = 0 < order_steps * _LEAST_SWEEPS <= 10 * _STEPS
    steps = own_steps + (order_steps if with_order else 0)
    sweeps = min(max(_STEPS // steps, _LEAST_SWEEPS), _MOST_SWEEPS)
    chains = min(max(sweeps // _SWEEPS_PER_CHAIN, 1), _MOST_CHAINS)
    most_samples = min(max(_MOST_CELLS // sum(part.size for part in start), 1), _MOST_SAMPLES)
    length = sweeps // chains
    warm_up = length // 4
    interval = math.ceil(chains * (length - warm_up) / most_samples)
    # A change of taste can rearrange a whole round too, so that work counts here in any case.
    calls = min(math.ceil((own_steps + order_steps) / _STEPS_PER_CALL), len(start.places))
    blocks = np.array_split(np.arange(len(start.places)), calls)
    # A long log settles in few sweeps, but only if each of them moves every unknown.
    skips_some = len(options) > MOST_TASTE_MOVES or (order_steps > 0 and not with_order)
    is_rough = skips_some and sweeps == _LEAST_SWEEPS
    cost = (steps + (0 if with_order else _REARRANGING * order_steps)) / _MOVES_PER_STEP
    samples: list[Habits] = []
    for number in range(chains):
        chain = Chain(rounds, logged, start, with_order, rng)
        for sweep in range(length):
            report(f"modelling the buyers: {(number * length + sweep) / sweeps:.0%}")
            # A buyer who starts too early would get a rival to make up for it, and then stay there.
            for _ in chain.sweep(blocks, with_rivals=2 * sweep >= warm_up):
                spend(cost / len(blocks))
                if budget.is_spent():
                    is_rough |= len(samples) < _FEW_SAMPLES
                    return samples or [deepcopy(chain.habits)], is_rough
            if sweep >= warm_up and (length - 1 - sweep) % interval == 0:
                samples.append(deepcopy(chain.habits))
    return samples, is_rough


def _steps_per_sweep(rounds: Rounds) -> tuple[int, int]:
    """Estimate the work of moving the buyers' own unknowns, and that of moving the order."""
    rows, options = len(rounds.buyer_of), len(rounds.items_of)
    per_row = 10 + options
    meetings = int((np.diff(rounds.starts) ** 2).sum()) - rows
    own_steps = rows * per_row * (min(options, MOST_TASTE_MOVES) + 3)
    return own_steps, meetings * per_row * (PLACE_MOVES + 1)


def _habits_like(options: Options, fit: Fit) -> Habits:
    """Return habits with which the buyers act as they do in the fit's world."""
    world = fit.world
    buyers = len(world.order)
    places = (np.argsort(world.order) + 0.5) / buyers
    conflicts = np.zeros((buyers, buyers) if options.kind == WIN else (0, 0), bool)
    if options.kind == WIN:
        wanting = defaultdict(list)
        for buyer, bundle in enumerate(world.preferences):
            for item in bundle:
                wanting[item].append(buyer)
        for group in wanting.values():
            conflicts[np.ix_(group, group)] = True
        np.fill_diagonal(conflicts, False)
    tastes = np.array([options.tastes_like(wish) for wish in world.preferences], float)
    # A chain is slow to forget its start, so buyers start sharp only if the fit leaves out little.
    is_close = fit.cost <= _FEW_UNEXPLAINED * sum(fit.tally.weights)
    sharpness = np.full(buyers, SHARPNESS[-1 if is_close else 3])
    rivals = np.full(buyers, -1.0)
    shared = np.array([0.0, 0.05, USUAL_SLIPS])
    return Habits(places, tastes, sharpness, rivals, np.full(buyers, 0.5), conflicts, shared)
