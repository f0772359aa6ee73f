"""Samples the model's unknowns by Markov chains that start from the best fit."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from arena.logs.fitting.fit import Fit
from arena.logs.forecasts.habits.likelihood import EAGERNESS, SLIPS, SLOPPY_SHARE, score_rows
from arena.logs.forecasts.habits.moves import (
    MEAN_TASTE_SPREAD,
    MOST_TASTE_MOVES,
    PLACE_MOVES,
    SHARPNESS,
    Population,
    State,
    draw_population,
    draw_rate,
    move_conflicts,
    move_places,
    move_rivals,
    move_tastes,
)
from arena.logs.forecasts.habits.options import WIN, Options, Rounds
from arena.logs.forecasts.habits.situations import (
    CAREFUL,
    SLOPPY,
    Habits,
    arrange_all,
    blank_situations,
)
from arena.support.budget import Budget, spend
from arena.support.jit import Array
from arena.support.progress import report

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

# The priors of the unknowns that all buyers share.
_EAGERNESS_SPREAD = 5.0  # normal around 0
_USUAL_SLIPS = 0.5  # log-normal, with a spread of 1


def sample_habits(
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
        chain = _Chain(rounds, logged, start, with_order, rng)
        for sweep in range(length):
            report(f"modelling the buyers: {(number * length + sweep) / sweeps:.0%}")
            # A buyer who starts too early would get a rival to make up for it, and then stay there.
            for _ in chain.sweep(blocks, with_rivals=2 * sweep >= warm_up):
                spend(cost / len(blocks))
                if budget.is_spent():
                    return samples or [_copy(chain.habits)], is_rough or len(samples) < _FEW_SAMPLES
            if sweep >= warm_up and (length - 1 - sweep) % interval == 0:
                samples.append(_copy(chain.habits))
    return samples, is_rough


def _steps_per_sweep(rounds: Rounds) -> tuple[int, int]:
    """Estimate the work of moving the buyers' own unknowns, and that of moving the order."""
    rows, options = len(rounds.buyer_of), len(rounds.items_of)
    per_row = 10 + options
    meetings = int((np.diff(rounds.starts) ** 2).sum()) - rows
    return rows * per_row * (min(options, MOST_TASTE_MOVES) + 3), meetings * per_row * (
        PLACE_MOVES + 1
    )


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
    shared = np.array([0.0, 0.05, _USUAL_SLIPS])
    return Habits(places, tastes, sharpness, rivals, np.full(buyers, 0.5), conflicts, shared)


def _copy(habits: Habits) -> Habits:
    return Habits(*(part.copy() for part in habits))


def _draw_step(rng: np.random.Generator) -> float:
    """Return a normal step whose scale is anything from 0.03 to 1."""
    return float(rng.standard_normal() * 0.03 ** rng.random())


class _Chain:
    def __init__(
        self,
        rounds: Rounds,
        logged: Array,
        start: Habits,
        with_order: bool,
        rng: np.random.Generator,
    ) -> None:
        self._rounds, self._rng = rounds, rng
        self._moves = [move_conflicts, move_tastes] if rounds.kind == WIN else [move_tastes]
        if with_order:
            self._moves += [move_places, move_rivals]
        self.habits = _copy(start)
        self._all_rows = np.arange(len(logged))
        own_counts = np.bincount(rounds.buyer_of, minlength=len(start.places))
        most_own = own_counts.max()
        self._state = State(
            self.habits,
            blank_situations(rounds, logged),
            own_rows=rounds.buyer_of.argsort(kind="stable"),
            own_starts=np.append(0, own_counts.cumsum()),
            row_scores=np.zeros((len(logged), 2)),
            round_scores=np.zeros((len(rounds.weights), 2)),
            trial_scores=np.zeros((len(logged), 2)),
            touched=np.zeros(most_own, np.int64),
            rearranged=np.zeros(most_own, np.int64),
            changed=np.zeros(len(logged), np.int64),
            met=np.zeros((len(start.conflicts), most_own), bool),
        )
        self._arrange_all()
        self._keep_scores(self._score_all())
        # Moving no buyers compiles the moves.
        self._move_buyers(draw_population(self.habits, rng), self._all_rows[:0])

    def sweep(self, blocks: list[Array], with_rivals: bool = True) -> Iterator[None]:
        """Move every unknown once, pausing after each block of buyers."""
        prior = draw_population(self.habits, self._rng)
        for buyers in blocks:
            self._move_buyers(prior, buyers, with_rivals)
            yield
        self._shift_tastes(prior.mean_taste)
        self._move_eagerness_and_slips()
        self._draw_sloppy_share()

    def _move_buyers(self, prior: Population, buyers: Array, with_rivals: bool = True) -> None:
        for move in self._moves:
            if with_rivals or move is not move_rivals:
                move(self._rounds, self._state, prior, buyers, self._rng)

    def _shift_tastes(self, mean_taste: float) -> None:
        """Move all tastes and their mean together. One at a time, they would not get far."""
        tastes, rng = self.habits.tastes, self._rng
        old, before = tastes.copy(), self._log_posterior(self._state.round_scores)
        shift = MEAN_TASTE_SPREAD * _draw_step(rng)
        prior_gain = (mean_taste**2 - (mean_taste + shift) ** 2) / (2 * MEAN_TASTE_SPREAD**2)
        tastes += shift
        self._arrange_all()
        scores = self._score_all()
        if self._log_posterior(scores) - before + prior_gain > -rng.standard_exponential():
            self._keep_scores(scores)
        else:
            tastes[:] = old
            self._arrange_all()

    def _move_eagerness_and_slips(self) -> None:
        shared, rng = self.habits.shared, self._rng
        old, before = shared.copy(), self._log_posterior(self._state.round_scores)
        step = _draw_step(rng)
        if rng.random() < 0.5:
            shared[EAGERNESS] += _EAGERNESS_SPREAD * step
        else:
            shared[SLIPS] *= math.exp(2 * step)
        scores = self._score_all()
        if self._log_posterior(scores) - before > -rng.standard_exponential():
            self._keep_scores(scores)
        else:
            shared[:] = old

    def _draw_sloppy_share(self) -> None:
        careful, sloppy = self._weighed(self._state.round_scores)
        weights = self._rounds.weights
        chances = np.exp(sloppy - np.logaddexp(careful, sloppy))
        count = self._rng.binomial(weights.astype(int), chances).sum()
        self.habits.shared[SLOPPY_SHARE] = draw_rate(count, weights.sum() - count, self._rng)

    def _log_posterior(self, round_scores: Array) -> float:
        """Return the log-likelihood, plus the log-prior of the eagerness and the slips."""
        shared = self.habits.shared
        deviations = shared[EAGERNESS] / _EAGERNESS_SPREAD, math.log(shared[SLIPS] / _USUAL_SLIPS)
        likelihood = self._rounds.weights @ np.logaddexp(*self._weighed(round_scores))
        return float(likelihood - (deviations[0] ** 2 + deviations[1] ** 2) / 2)

    def _weighed(self, round_scores: Array) -> tuple[Array, Array]:
        """Return each round's joint log-probability with being careful, and with being sloppy."""
        share = self.habits.shared[SLOPPY_SHARE]
        careful, sloppy = round_scores[:, CAREFUL], round_scores[:, SLOPPY]
        return careful + math.log1p(-share), sloppy + math.log(share)

    def _arrange_all(self) -> None:
        arrange_all(self._rounds, self.habits, self._state.faced, self._state.changed)

    def _score_all(self) -> Array:
        """Score every row into the scratch space, and return the sums for the rounds."""
        state = self._state
        score_rows(self._rounds, self.habits, state.faced, self._all_rows, state.trial_scores)
        return np.add.reduceat(state.trial_scores, self._rounds.starts[:-1])

    def _keep_scores(self, round_scores: Array) -> None:
        self._state.row_scores[:] = self._state.trial_scores
        self._state.round_scores[:] = round_scores
