"""A Markov chain of Metropolis moves over the unknowns. This loads Numba.

Each kind of move is called from Python for a block of buyers. One compiled function that made them
all would take twice as long to compile.
"""

import math
from collections.abc import Iterator
from copy import deepcopy
from typing import NamedTuple, cast

import numpy as np
from numpy.random import Generator

from arena.logs.forecasts.habits.options import WIN, Rounds
from arena.logs.forecasts.habits.priors import (
    EAGERNESS_SPREAD,
    MEAN_TASTE_SPREAD,
    SHARPNESS,
    USUAL_SLIPS,
    WITH_RIVAL,
    WITHOUT_RIVAL,
    Population,
    draw_population,
    draw_rate,
)
from arena.logs.forecasts.habits.situations import (
    CAREFUL,
    EAGERNESS,
    SLIPS,
    SLOPPY,
    SLOPPY_SHARE,
    ZERO,
    Habits,
    Situations,
    arrange,
    arrange_all,
    blank_situations,
    may_win,
    round_score,
    score_rows,
    update_favourite,
)
from arena.support.jit import Array, inlined_compiled, uncounted_compiled

MOST_TASTE_MOVES = 12
PLACE_MOVES = 2

# Numba would compile a function again for each literal True or False that it is called with.
_SAME_ORDER, _NEW_ORDER = cast(bool, np.False_), cast(bool, np.True_)


class State(NamedTuple):
    """A chain's unknowns, and all that is kept up to date with them."""

    habits: Habits
    faced: Situations
    own_rows: Array  # all rows, sorted by buyer
    own_starts: Array  # by buyer: where her rows start in `own_rows`
    row_scores: Array  # by row: its log-probability in a careful round, and in a sloppy one
    round_scores: Array  # by round: the sums of those
    trial_scores: Array  # scratch space, shaped like `row_scores`
    touched: Array  # scratch space: the rows of one buyer that a move may affect
    rearranged: Array  # scratch space: those among them whose rounds were arranged again
    changed: Array  # scratch space: all rows that the move affects
    met: Array  # scratch space, by buyer and a row of the buyer being moved


@uncounted_compiled
def _try_value(
    rounds: Rounds,
    state: State,
    unknowns: Array,
    at: int,
    value: float,
    rows: Array,
    moves_order: bool,
    prior_gain: float,
    rng: Generator,
) -> None:
    """Propose `value` for `unknowns[at]`, which belongs to the buyer of `rows`, and decide on it.

    Only those rows are affected, unless the move changes the order or what she would take. Then
    their rounds are arranged again, and once more if the move is rejected.
    """
    habits, faced, changed = state.habits, state.faced, state.changed
    old, unknowns[at] = unknowns[at], value
    count = rearranged = ZERO
    for row in rows:
        if moves_order or _is_stale(rounds, habits, faced, row):
            count = arrange(rounds, habits, faced, row, changed, count)
            state.rearranged[rearranged] = row
            rearranged += 1
        else:
            changed[count] = row
            count += 1
    old_scores, new_scores = state.row_scores, state.trial_scores
    score_rows(rounds, habits, faced, changed[:count], new_scores)
    if prior_gain + _gain(rounds, state, changed[:count]) < math.log(1 - rng.random()):
        unknowns[at] = old
        for row in state.rearranged[:rearranged]:
            arrange(rounds, habits, faced, row, changed, ZERO)
        return
    for row in changed[:count]:
        for way in range(2):
            change = new_scores[row, way] - old_scores[row, way]
            state.round_scores[rounds.round_of[row], way] += change
            old_scores[row, way] = new_scores[row, way]


@inlined_compiled
def _is_stale(rounds: Rounds, habits: Habits, faced: Situations, row: int) -> bool:
    """Return whether this row's buyer is now blocked differently, or has another favourite."""
    if rounds.kind == WIN:
        for way in range(2):
            if may_win(rounds, habits, faced, way, row) != faced.left[way, row, 0]:
                return True
    return update_favourite(rounds, habits, faced, row)


@inlined_compiled
def _gain(rounds: Rounds, state: State, rows: Array) -> float:
    """Return what the trial scores add to the log-likelihood. A round's rows must be adjacent."""
    old, new, totals = state.row_scores, state.trial_scores, state.round_scores
    round_of, share = rounds.round_of, state.habits.shared[SLOPPY_SHARE]
    gain, careful, sloppy = 0.0, 0.0, 0.0
    for at, row in enumerate(rows):
        round_ = round_of[row]
        careful += new[row, CAREFUL] - old[row, CAREFUL]
        sloppy += new[row, SLOPPY] - old[row, SLOPPY]
        is_last_of_round = at + 1 == len(rows) or round_of[rows[at + 1]] != round_
        if is_last_of_round and (careful or sloppy):
            before = totals[round_, CAREFUL], totals[round_, SLOPPY]
            after = round_score(before[0] + careful, before[1] + sloppy, share)
            gain += rounds.weights[round_] * (after - round_score(before[0], before[1], share))
            careful, sloppy = 0.0, 0.0
    return gain


@uncounted_compiled
def _step_size(rng: Generator) -> float:
    """Return 1 half of the time, and otherwise anything down to 0.01."""
    return float(min(1.0, 0.01 ** (2 * rng.random() - 1)))


@uncounted_compiled
def move_tastes(
    rounds: Rounds, state: State, prior: Population, buyers: Array, rng: Generator
) -> None:
    """Move the tastes and the sharpness of these buyers."""
    faced, sharpness, options = state.faced, state.habits.sharpness, len(prior.popularity)
    for buyer in buyers:
        tastes = state.habits.tastes[buyer]
        rows = state.own_rows[state.own_starts[buyer] : state.own_starts[buyer + 1]]
        for move in range(min(options, MOST_TASTE_MOVES)):
            option = move if options <= MOST_TASTE_MOVES else _draw_option(faced.took, rows, rng)
            count = 0
            for row in rows:
                if faced.left[CAREFUL, row, option] or faced.left[SLOPPY, row, option]:
                    state.touched[count] = row
                    count += 1
            # This proposal leaves the normal prior unchanged, so only the likelihood decides.
            mean, step = prior.popularity[option], _step_size(rng)
            kept = math.sqrt(1 - step**2) * (tastes[option] - mean)
            taste, touched = mean + kept + step * rng.standard_normal(), state.touched[:count]
            _try_value(rounds, state, tastes, option, taste, touched, _SAME_ORDER, 0.0, rng)
        level = 0
        while SHARPNESS[level] != sharpness[buyer]:
            level += 1
        jump = 1 if rng.random() < 0.5 else 1 + int(rng.random() * (len(SHARPNESS) - 1))
        other = (level + (jump if rng.random() < 0.5 else -jump)) % len(SHARPNESS)
        prior.sharpness[level] -= 1
        gain = math.log(prior.sharpness[other] / prior.sharpness[level])
        _try_value(rounds, state, sharpness, buyer, SHARPNESS[other], rows, _SAME_ORDER, gain, rng)
        prior.sharpness[level if sharpness[buyer] == SHARPNESS[level] else other] += 1


@uncounted_compiled
def _draw_option(took: Array, rows: Array, rng: Generator) -> int:
    """Draw one of many options. Those that she took matter most, so they get half of the draws."""
    options = took.shape[2]
    option = int(rng.random() * options)
    if len(rows) and rng.random() < 0.5:
        row = rows[int(rng.random() * len(rows))]
        for _ in range(options):
            option = (option + 1) % options
            if took[CAREFUL, row, option]:
                break
    return option


@uncounted_compiled
def move_places(
    rounds: Rounds, state: State, prior: Population, buyers: Array, rng: Generator
) -> None:
    """Move the places of these buyers."""
    places = state.habits.places
    for buyer in buyers:
        rows = state.own_rows[state.own_starts[buyer] : state.own_starts[buyer + 1]]
        for _ in range(PLACE_MOVES):
            place = (places[buyer] + math.sqrt(_step_size(rng)) * (rng.random() - 0.5)) % 1
            _try_value(rounds, state, places, buyer, place, rows, _NEW_ORDER, 0.0, rng)


@uncounted_compiled
def move_rivals(
    rounds: Rounds, state: State, prior: Population, buyers: Array, rng: Generator
) -> None:
    """Move the rivals of these buyers, and how often each gets ahead."""
    rivals, deference, counts = state.habits.rivals, state.habits.deference, prior.rivalries
    for buyer in buyers:
        rows = state.own_rows[state.own_starts[buyer] : state.own_starts[buyer + 1]]
        counts[WITH_RIVAL if rivals[buyer] >= 0 else WITHOUT_RIVAL] -= 1
        rival, gain = -1.0, math.log(counts[WITHOUT_RIVAL] / counts[WITH_RIVAL])
        if rivals[buyer] < 0 and len(rows):
            # In the prior, a rival is anyone from one of her rounds. To be her own has no effect.
            round_ = rounds.round_of[rows[int(rng.random() * len(rows))]]
            start, end = rounds.starts[round_], rounds.starts[round_ + 1]
            rival, gain = rounds.buyer_of[start + int(rng.random() * (end - start))], -gain
        _try_value(rounds, state, rivals, buyer, rival, rows, _NEW_ORDER, gain, rng)
        counts[WITH_RIVAL if rivals[buyer] >= 0 else WITHOUT_RIVAL] += 1
        chance = (deference[buyer] + _step_size(rng) * (rng.random() - 0.5)) % 1
        touched = rows if rivals[buyer] >= 0 else rows[:0]
        _try_value(rounds, state, deference, buyer, chance, touched, _SAME_ORDER, 0.0, rng)


@uncounted_compiled
def move_conflicts(
    rounds: Rounds, state: State, prior: Population, buyers: Array, rng: Generator
) -> None:
    """Move the conflicts of these buyers with those who are ahead of them."""
    places, conflicts, met = state.habits.places, state.habits.conflicts, state.met
    for buyer in buyers:
        rows = state.own_rows[state.own_starts[buyer] : state.own_starts[buyer + 1]]
        for other in range(len(places)):
            for at in range(len(rows)):
                met[other, at] = False
        for at, row in enumerate(rows):
            round_ = rounds.round_of[row]
            for other_row in range(rounds.starts[round_], rounds.starts[round_ + 1]):
                met[rounds.buyer_of[other_row], at] = True
        for other in range(len(places)):
            proposed = rng.random() < prior.in_conflict
            if places[other] >= places[buyer] or proposed == conflicts[buyer, other]:
                continue
            count = 0
            for at, row in enumerate(rows):
                if met[other, at]:
                    state.touched[count] = row
                    count += 1
            hers, touched = conflicts[buyer], state.touched[:count]
            _try_value(rounds, state, hers, other, proposed, touched, _SAME_ORDER, 0.0, rng)
            conflicts[other, buyer] = hers[other]


def _draw_step(rng: Generator) -> float:
    """Return a normal step whose scale is anything from 0.03 to 1."""
    return float(rng.standard_normal() * 0.03 ** rng.random())


class Chain:
    """One Markov chain, which moves its own copy of `start` as `habits`."""

    def __init__(
        self,
        rounds: Rounds,
        logged: Array,
        start: Habits,
        with_order: bool,
        rng: Generator,
    ) -> None:
        self._rounds, self._rng = rounds, rng
        self._moves = [move_conflicts, move_tastes] if rounds.kind == WIN else [move_tastes]
        if with_order:
            self._moves += [move_places, move_rivals]
        self.habits = deepcopy(start)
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
            shared[EAGERNESS] += EAGERNESS_SPREAD * step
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
        deviations = shared[EAGERNESS] / EAGERNESS_SPREAD, math.log(shared[SLIPS] / USUAL_SLIPS)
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
