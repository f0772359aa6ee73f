"""What each buyer faced at her turn, and how likely her choice was. Calling a kernel loads Numba.

Every round is followed in two ways. In a careful round, a buyer faces what the earlier buyers are
logged as having left. In a sloppy round their rows may be wrong, so she faces what they would have
left by taking their favourites.

A sample is a `Habits` whose arrays all have one more axis in front.
"""

import math
from typing import NamedTuple, cast

import numpy as np
from numpy.random import Generator

from arena.logs.forecasts.habits.options import EACH_ITEM, WIN, Rounds
from arena.support.jit import Array, inlined_compiled, uncounted_compiled

# These are NumPy's integers, since Numba compiles a function again for each literal that it gets.
ZERO = cast(int, np.int64(0))
CAREFUL, SLOPPY = ZERO, ZERO + 1

# The entries of `Habits.shared`: what is added to every option's log-odds against taking nothing,
# the share of rounds that are sloppy, and the mean number of random rows in such a round.
EAGERNESS, SLOPPY_SHARE, SLIPS = range(3)
# The lines of `Situations.chances`.
CHANCE, _LOG_ODDS, _WEIGHT = range(3)

_MOST_RANDOM = 0.5  # the largest share of a sloppy round's rows that are random
_NEGLIGIBLE = -25.0  # log-odds below this count as impossible, which saves working them out
_TINY = 1e-100


class Habits(NamedTuple):
    """One value for each of the model's unknowns."""

    places: Array  # by buyer: from 0 to 1, and the lowest chooses first
    tastes: Array  # by buyer and option
    sharpness: Array  # by buyer
    rivals: Array  # by buyer: her rival, or -1; floats, so that one kernel moves all such arrays
    deference: Array  # by buyer: the probability that her rival gets ahead of her
    conflicts: Array  # by two buyers, if only winners are shown: whether one blocks the other
    shared: Array  # the unknowns of the whole log, at EAGERNESS, SLOPPY_SHARE and SLIPS


class Situations(NamedTuple):
    """What follows from some habits for each row. A way is CAREFUL or SLOPPY."""

    turns: Array  # each round's rows, in the order of choosing
    left: Array  # by way, row and option: whether she could still take it
    took: Array  # by way, row and option: whether she is logged as taking it, or would take it
    wary: Array  # by row: whether her rival was present, and had yet to choose
    stock: Array  # scratch space, by way and item
    chances: Array  # scratch space, with a column for each option and one for taking nothing


def blank_situations(rounds: Rounds, logged: Array) -> Situations:
    """`logged` says, by row and option, whether the buyer took it."""
    rows, options = logged.shape
    return Situations(
        turns=np.arange(rows),
        left=np.zeros((2, rows, options), bool),
        took=np.stack([logged, logged]),
        wary=np.zeros(rows, bool),
        stock=np.zeros((2, rounds.offers.shape[1]), np.int32),
        chances=np.zeros((3, options + 1)),
    )


@uncounted_compiled
def arrange_all(rounds: Rounds, habits: Habits, faced: Situations, scratch: Array) -> None:
    """Work out the situations in every round. `scratch` has room for a round's rows."""
    for first_row in rounds.starts[:-1]:
        arrange(rounds, habits, faced, first_row, scratch, ZERO)


@uncounted_compiled
def arrange(
    rounds: Rounds, habits: Habits, faced: Situations, own_row: int, changed: Array, count: int
) -> int:
    """Update the situations in the round of `own_row`.

    That row, and each row whose situation changed, is written to `changed` after its first `count`
    entries. Return the new count.
    """
    round_ = rounds.round_of[own_row]
    begin_round(rounds, habits, faced, round_)
    for turn in range(rounds.starts[round_], rounds.starts[round_ + 1]):
        if begin_turn(rounds, habits, faced, turn) or faced.turns[turn] == own_row:
            changed[count] = faced.turns[turn]
            count += 1
    return count


@inlined_compiled
def begin_round(rounds: Rounds, habits: Habits, faced: Situations, round_: int) -> None:
    """Fill the stock, and sort the round's rows. They are nearly sorted, so insertion is quick."""
    for item in range(faced.stock.shape[1]):
        faced.stock[CAREFUL, item] = faced.stock[SLOPPY, item] = rounds.offers[round_, item]
    turns, buyer_of, places = faced.turns, rounds.buyer_of, habits.places
    start = rounds.starts[round_]
    for turn in range(start + 1, rounds.starts[round_ + 1]):
        row, at = turns[turn], turn
        while at > start and places[buyer_of[turns[at - 1]]] > places[buyer_of[row]]:
            turns[at] = turns[at - 1]
            at -= 1
        turns[at] = row


@inlined_compiled
def begin_turn(rounds: Rounds, habits: Habits, faced: Situations, turn: int) -> bool:
    """Take the last buyer's items from the stock, and update the situation of the next buyer.

    Return whether her situation changed.
    """
    turns, items_of, stock = faced.turns, rounds.items_of, faced.stock
    row = turns[turn]
    round_, rival = rounds.round_of[row], habits.rivals[rounds.buyer_of[row]]
    is_wary = False
    if rival >= 0:
        for later in range(turn + 1, rounds.starts[round_ + 1]):
            is_wary |= rounds.buyer_of[turns[later]] == rival
    has_changed = is_wary != faced.wary[row]
    faced.wary[row] = is_wary
    for way in range(2):
        if turn > rounds.starts[round_]:
            for option in range(len(items_of)):
                if faced.took[way, turns[turn - 1], option]:
                    for at in range(items_of.shape[1]):
                        if items_of[option, at] >= 0:
                            stock[way, items_of[option, at]] -= 1
        for option in range(len(items_of)):
            is_left = rounds.kind != WIN or may_win(rounds, habits, faced, way, row)
            for at in range(items_of.shape[1]):
                is_left &= items_of[option, at] < 0 or stock[way, items_of[option, at]] > 0
            has_changed |= is_left != faced.left[way, row, option]
            faced.left[way, row, option] = is_left
    update_favourite(rounds, habits, faced, row)
    return bool(has_changed)


@inlined_compiled
def may_win(rounds: Rounds, habits: Habits, faced: Situations, way: int, row: int) -> bool:
    """Return whether too few of the earlier winners conflict with this row's buyer to block her."""
    buyer, blockers = rounds.buyer_of[row], 0
    turn = rounds.starts[rounds.round_of[row]]
    while faced.turns[turn] != row:
        earlier = faced.turns[turn]
        blockers += faced.took[way, earlier, 0] & habits.conflicts[buyer, rounds.buyer_of[earlier]]
        turn += 1
    return blockers < rounds.copies


@inlined_compiled
def update_favourite(rounds: Rounds, habits: Habits, faced: Situations, row: int) -> bool:
    """Work out what this row's buyer would take in a sloppy round. Return whether it changed."""
    buyer, round_, options = rounds.buyer_of[row], rounds.round_of[row], len(rounds.items_of)
    best, best_gain, has_changed = -1, 0.0, False
    for option in range(options):
        gain = habits.tastes[buyer, option] - rounds.prices[round_, option]
        if faced.left[SLOPPY, row, option] and gain > best_gain:
            best, best_gain = option, gain
    for option in range(options):
        takes = option == best
        if rounds.kind == EACH_ITEM:
            is_wanted = habits.tastes[buyer, option] > rounds.prices[round_, option]
            takes = is_wanted and faced.left[SLOPPY, row, option]
        has_changed |= takes != faced.took[SLOPPY, row, option]
        faced.took[SLOPPY, row, option] = takes
    return has_changed


@inlined_compiled
def choice_chances(rounds: Rounds, habits: Habits, faced: Situations, way: int, row: int) -> None:
    """Write the probability that this row's buyer takes each option to `faced.chances[CHANCE]`.

    The last column is for taking nothing, except with EACH_ITEM, where options are independent.
    """
    buyer, round_, out = rounds.buyer_of[row], rounds.round_of[row], faced.chances
    options = len(rounds.items_of)
    deference = habits.deference[buyer] if faced.wary[row] else 0.0
    sharpness, eagerness = habits.sharpness[buyer], habits.shared[EAGERNESS]
    for option in range(options):
        gain = habits.tastes[buyer, option] - rounds.prices[round_, option]
        is_left = faced.left[way, row, option]
        out[_LOG_ODDS, option] = sharpness * gain + eagerness if is_left else -np.inf
        out[CHANCE, option] = 0.0
    out[_LOG_ODDS, options] = out[CHANCE, options] = 0.0
    if rounds.kind == WIN and not faced.left[way, row, 0]:
        # A blunt buyer does not always want the same things, so she is not always blocked.
        out[_LOG_ODDS, 0] = -sharpness
    if rounds.kind == EACH_ITEM:
        for option in range(options):
            out[CHANCE, option] = (1 - deference) / (1 + _exp(-out[_LOG_ODDS, option]))
        return
    favourite = _add_softmax(out, 1 - deference)
    if deference:
        if favourite < options:
            out[_LOG_ODDS, favourite] = -np.inf
        _add_softmax(out, deference)


@inlined_compiled
def _exp(log_odds: float) -> float:
    if log_odds < _NEGLIGIBLE:
        return 0.0
    if log_odds > -_NEGLIGIBLE:
        return np.inf
    return math.exp(log_odds) if log_odds else 1.0


@inlined_compiled
def _add_softmax(out: Array, share: float) -> int:
    """Divide `share` among the columns by their log-odds, and return the likeliest column."""
    best, total = 0, 0.0
    for column in range(out.shape[1]):
        if out[_LOG_ODDS, column] > out[_LOG_ODDS, best]:
            best = column
    for column in range(out.shape[1]):
        out[_WEIGHT, column] = _exp(out[_LOG_ODDS, column] - out[_LOG_ODDS, best])
        total += out[_WEIGHT, column]
    for column in range(out.shape[1]):
        out[CHANCE, column] += out[_WEIGHT, column] * (share / total)
    return best


@inlined_compiled
def slip_chance(rounds: Rounds, habits: Habits, round_: int) -> float:
    """Return the probability that a row of this round is random, if the round is sloppy."""
    size = rounds.starts[round_ + 1] - rounds.starts[round_]
    return min(_MOST_RANDOM, habits.shared[SLIPS] / size)


@uncounted_compiled
def score_rows(rounds: Rounds, habits: Habits, faced: Situations, rows: Array, out: Array) -> None:
    """Write the log-probabilities of these rows, in a careful and in a sloppy round, to `out`."""
    for row in rows:
        round_, is_same = rounds.round_of[row], True
        chance = _logged_chance(rounds, habits, faced, CAREFUL, row)
        out[row, CAREFUL] = math.log(chance) if chance < 1 else 0.0
        for option in range(len(rounds.items_of)):
            is_same &= faced.left[CAREFUL, row, option] == faced.left[SLOPPY, row, option]
        if not is_same:
            chance = _logged_chance(rounds, habits, faced, SLOPPY, row)
        slip = slip_chance(rounds, habits, round_)
        out[row, SLOPPY] = math.log((1 - slip) * chance + slip * rounds.blind[round_])


@inlined_compiled
def _logged_chance(rounds: Rounds, habits: Habits, faced: Situations, way: int, row: int) -> float:
    """Return the probability that this row's buyer chooses as she is logged to have."""
    choice_chances(rounds, habits, faced, way, row)
    options, chances = len(rounds.items_of), faced.chances
    chance = 1.0 if rounds.kind == EACH_ITEM else chances[CHANCE, options]
    for option in range(options):
        each, took = chances[CHANCE, option], faced.took[CAREFUL, row, option]
        if rounds.kind == EACH_ITEM:
            chance *= each if took else 1 - each
        elif took:
            chance = each
    return max(chance, _TINY)


@inlined_compiled
def round_score(careful: float, sloppy: float, sloppy_share: float) -> float:
    """Return a round's log-probability, given the sums of its rows' two scores."""
    top = max(careful, sloppy)
    mixed = (1 - sloppy_share) * _exp(careful - top) + sloppy_share * _exp(sloppy - top)
    return top + math.log(mixed)


@inlined_compiled
def _member(sample: Habits, at: int) -> Habits:
    places, tastes, sharpness, rivals, deference, conflicts, shared = sample
    return Habits(
        places[at], tastes[at], sharpness[at], rivals[at], deference[at], conflicts[at], shared[at]
    )


@uncounted_compiled
def simulate(
    round_: Rounds, sample: Habits, faced: Situations, rng: Generator, taken: Array, chances: Array
) -> None:
    """Play the round many times, with the sample's members in turn.

    For each play, row and option, `taken` gets whether she took it. `chances` gets the probability
    that she would, given the earlier buyers' choices in that play.
    """
    _, rows, options = taken.shape
    first = ZERO
    blind = 0.5 if round_.kind == EACH_ITEM else round_.blind[first]
    for play in range(len(taken)):
        habits = _member(sample, play % len(sample.places))
        way = SLOPPY if rng.random() < habits.shared[SLOPPY_SHARE] else CAREFUL
        begin_round(round_, habits, faced, first)
        for turn in range(rows):
            row = faced.turns[turn]
            begin_turn(round_, habits, faced, turn)
            choice_chances(round_, habits, faced, way, row)
            is_random = way == SLOPPY and rng.random() < slip_chance(round_, habits, first)
            draw = rng.random()
            for option in range(options):
                chance = faced.chances[CHANCE, option]
                if is_random:
                    chance = blind if round_.offered[first, option] else 0.0
                faced.took[CAREFUL, row, option] = taken[play, row, option] = 0 <= draw < chance
                chances[play, row, option] = chance
                draw = rng.random() if round_.kind == EACH_ITEM else draw - chance


@uncounted_compiled
def probability(
    round_: Rounds, sample: Habits, faced: Situations, scores: Array, changed: Array
) -> float:
    """Return the probability of the outcome in `faced.took`, as a mean over the sample.

    `scores` and `changed` are scratch space for each row.
    """
    total, first = 0.0, ZERO
    for at in range(len(sample.places)):
        habits = _member(sample, at)
        arrange(round_, habits, faced, first, changed, first)
        score_rows(round_, habits, faced, faced.turns, scores)
        careful, sloppy = 0.0, 0.0
        for row in faced.turns:
            careful, sloppy = careful + scores[row, CAREFUL], sloppy + scores[row, SLOPPY]
        total += math.exp(round_score(careful, sloppy, habits.shared[SLOPPY_SHARE]))
    return total / len(sample.places)
