"""What each buyer faced at her turn, given the order. Calling the kernels loads Numba.

Every round is followed in two ways. In a careful round, a buyer faces what the earlier buyers are
logged as having left. In a sloppy round their rows may be wrong, so she faces what they would have
left by taking their favourites.
"""

from typing import NamedTuple, cast

import numpy as np

from arena.logs.forecasts.habits.options import EACH_ITEM, WIN, Rounds
from arena.support.jit import Array, inlined_compiled, uncounted_compiled

# These are NumPy's integers, since Numba compiles a function again for each literal that it gets.
ZERO = cast(int, np.int64(0))
CAREFUL, SLOPPY = ZERO, ZERO + 1


class Habits(NamedTuple):
    """One value for each of the model's unknowns."""

    places: Array  # by buyer: from 0 to 1, and the lowest chooses first
    tastes: Array  # by buyer and option
    sharpness: Array  # by buyer
    rivals: Array  # by buyer: her rival, or -1; floats, so that one kernel moves all such arrays
    deference: Array  # by buyer: the probability that her rival gets ahead of her
    conflicts: Array  # by two buyers, if only winners are shown: whether one blocks the other
    shared: Array  # the unknowns of the whole log, which `likelihood` names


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
