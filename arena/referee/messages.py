"""Rounds and cores, as people read them."""

from collections.abc import Callable, Sequence

from arena.game import Game, Names, Outcome, Query, rule_of
from arena.game.values import trusted_outcome
from arena.referee.choose_search import new_search
from arena.referee.errors import Impossible, Undecided
from arena.referee.peeling import Stuck
from arena.referee.rounds import Round
from arena.support import listed, members
from arena.support.text import MOST_LISTED

Label = Callable[[int], str]  # It gives the words for the round of this number.


def describe_outcome(game: Game, outcome: Outcome, names: Names) -> str:
    """Say who won what, and give the signal if there is one."""
    if not outcome.signal:
        return _describe_winners(game, outcome, names)
    signal = f"the signal is {describe_signal(outcome)}"
    return f"{_describe_winners(game, outcome, names)}, and {signal}" if outcome else signal


def describe_signal(outcome: Outcome) -> str:
    """Write a signal of one number as that number, and a longer one in brackets."""
    numbers = ", ".join(map(str, outcome.signal))
    return numbers if len(outcome.signal) == 1 else f"({numbers})"


def _describe_winners(game: Game, outcome: Outcome, names: Names) -> str:
    if not outcome:
        return "nobody wins" if rule_of(game).has_order else "nothing is shown"
    shows_no_items = not any(items for _, items in outcome.items())
    if shows_no_items or rule_of(game).fixed_items == 1:
        verb = "wins" if len(outcome) == 1 else "win"
        return f"{listed(map(names.buyer, outcome))} {verb}"
    noun = "" if names.items else "item "
    taken = {buyer: "+".join(map(names.item, items)) for buyer, items in outcome.items()}
    return listed(f"{names.buyer(buyer)} takes {noun}{items}" for buyer, items in taken.items())


def describe_query(query: Query, names: Names) -> str:
    prices = "" if query.prices is None else f" at prices {listed(map(names.price, query.prices))}"
    return listed(map(names.buyer, query.buyers)) + prices


def describe_core(game: Game, core: Sequence[Round], names: Names, label: Label) -> list[str]:
    """Say in clauses why no world explains the rounds of `core`, of which the last is the lie."""
    failure = _failure(game, core)
    cycle = failure.cycle(game.buyers) if isinstance(failure, Stuck) else []
    if rule_of(game).fixed_items == 1 and len(cycle) == len(core) > 1:
        return [_chain(core, cycle, names, label)]
    focus = failure.deadlock(game.buyers) if isinstance(failure, Stuck) else []
    facts = [f"in {label(round_.number)}, {_told(game, round_, focus, names)}" for round_ in core]
    return [*_shortened(facts), _conclusion(game, failure, names)]


def _told(game: Game, round_: Round, focus: list[int], names: Names) -> str:
    """Tell a round in full, or if it is crowded, only what happened to the buyers at issue."""
    _, query, outcome = round_
    present = [buyer for buyer in query.buyers if buyer in focus]
    if len(query.buyers) <= MOST_LISTED or not present:
        noun = "buyer " if len(query.buyers) == 1 else "buyers "
        who = ("" if names.buyers else noun) + describe_query(query, names)
        return f"with {who}, {describe_outcome(game, outcome, names)}"
    won = trusted_outcome({buyer: items for buyer, items in outcome.items() if buyer in focus})
    parts = [describe_outcome(game, won, names)] if won else []
    if lost := [names.buyer(buyer) for buyer in present if buyer not in outcome]:
        verb = "gets" if len(lost) == 1 else "get"
        parts.append(f"{listed(lost)} {verb} nothing")
    return f"among {len(query.buyers):,} buyers, {', and '.join(parts)}"


def _failure(game: Game, core: Sequence[Round]) -> Exception:
    search = new_search(game)
    try:
        for _, query, outcome in core:
            search.add(query, outcome)
    except (Impossible, Undecided) as failure:
        return failure
    raise ValueError("these rounds do not contradict each other")


def _chain(core: Sequence[Round], cycle: list[int], names: Names, label: Label) -> str:
    """Tell a cycle of contests so that the lie comes last."""
    beaten_by = dict(zip(cycle, cycle[1:] + cycle[:1], strict=True))
    # For each winner, the number of her round and the buyer whom she beat in it.
    steps = {
        beaten_by[loser]: (number, loser)
        for number, query, outcome in core
        for loser in query.buyers
        if loser not in outcome and beaten_by.get(loser) in outcome
    }
    liar, (last, victim) = max(steps.items(), key=lambda step: step[1])
    facts, winner = [], victim
    while winner != liar:
        number, loser = steps[winner]
        facts.append(f"{label(number)} puts {names.buyer(winner)} ahead of {names.buyer(loser)}")
        winner = loser
    told = ", ".join(_shortened(facts))
    return f"{told}, so {names.buyer(liar)} cannot beat {names.buyer(victim)} in {label(last)}"


def _conclusion(game: Game, failure: Exception, names: Names) -> str:
    if isinstance(failure, Undecided):
        return "no world explains them all"
    if not isinstance(failure, Stuck):
        return f"that cannot be, as {failure}"
    stuck = failure.deadlock(game.buyers)
    if len(stuck) == 1:
        who = f"{'' if names.buyers else 'buyer '}{names.buyer(stuck[0])}"
        return f"no preference of {who} explains that, whoever is ahead of her"
    needs = []
    for buyer in stuck:
        blockers = listed(map(names.buyer, members(failure.waiting[buyer])), "or")
        needs.append(f"{blockers} ahead of {names.buyer(buyer)}")
    return f"that needs {listed(needs)}, and no order has that"


def _shortened(facts: list[str]) -> list[str]:
    if len(facts) <= MOST_LISTED:
        return facts
    skipped = len(facts) - MOST_LISTED + 2
    return [*facts[: MOST_LISTED - 4], f"... ({skipped:,} more) ...", *facts[-2:]]
