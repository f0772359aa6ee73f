"""Rounds and cores, as people read them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from arena.game.game import Game
from arena.game.names import Names
from arena.game.rules import RULES
from arena.game.values import Outcome, Query
from arena.referee.bits import members
from arena.referee.core import Round, new_search
from arena.referee.errors import Impossible, Undecided
from arena.referee.peeling import Stuck

_MOST_LISTED = 8


def listed(words: Iterable[str], joiner: str = "and") -> str:
    """`a, b and c`, cut short if there are many."""
    shown = list(words)
    if len(shown) > _MOST_LISTED:
        shown[_MOST_LISTED - 1 :] = [f"{len(shown) - _MOST_LISTED + 1:,} more"]
    return f"{', '.join(shown[:-1])} {joiner} {shown[-1]}" if len(shown) > 1 else "".join(shown)


def describe_outcome(game: Game, outcome: Outcome, names: Names) -> str:
    if not outcome:
        return "nobody wins"
    if RULES[game.name].winners_only or RULES[game.name].fixed_items == 1:
        return f"{listed(map(names.buyer, outcome))} win{'s' if len(outcome) == 1 else ''}"
    noun = "" if names.items else "item "
    return listed(
        f"{names.buyer(buyer)} takes {noun}{'+'.join(map(names.item, items))}"
        for buyer, items in outcome.items()
    )


def describe_query(query: Query, names: Names) -> str:
    prices = "" if query.prices is None else f" at prices {listed(map(str, query.prices))}"
    return listed(map(names.buyer, query.buyers)) + prices


def describe_core(game: Game, core: Sequence[Round], names: Names, unit: str = "round") -> str:
    """Why no world explains the rounds of `core`, of which the last is the lie."""
    failure = _failure(game, core)
    cycle = _cycle(failure.waiting, game.buyers) if isinstance(failure, Stuck) else []
    if RULES[game.name].fixed_items == 1 and len(cycle) == len(core) > 1:
        return _chain(core, cycle, names, unit)
    facts = [
        f"in {unit} {number}, of {describe_query(query, names)},"
        f" {describe_outcome(game, outcome, names)}"
        for number, query, outcome in core
    ]
    return f"{'; '.join(_shortened(facts, unit))}; {_conclusion(game, failure, names)}"


def _failure(game: Game, core: Sequence[Round]) -> Exception:
    search = new_search(game)
    try:
        for _, query, outcome in core:
            search.add(query, outcome)
    except (Impossible, Undecided) as failure:
        return failure
    raise ValueError("these rounds do not contradict each other")


def _cycle(waiting: dict[int, int], nobody: int) -> list[int]:
    """Buyers who each wait for the next, the last for the first; or one who waits in vain."""
    path: dict[int, None] = {}
    buyer = min(waiting)
    while buyer not in path:
        path[buyer] = None
        blocker = members(waiting[buyer])[0]
        if blocker == nobody:
            return [buyer]
        buyer = blocker
    walked = list(path)
    return walked[walked.index(buyer) :]


def _chain(core: Sequence[Round], cycle: list[int], names: Names, unit: str) -> str:
    """A cycle of contests, told so that the lie comes last."""
    beaten_by = dict(zip(cycle, cycle[1:] + cycle[:1], strict=True))
    steps = {  # winner: the round, and whom she beat in it
        beaten_by[loser]: (number, loser)
        for number, query, outcome in core
        for loser in query.buyers
        if loser not in outcome and beaten_by.get(loser) in outcome
    }
    liar, (last, victim) = max(steps.items(), key=lambda step: step[1])
    facts, winner = [], victim
    while winner != liar:
        number, loser = steps[winner]
        facts.append(f"{unit} {number} puts {names.buyer(winner)} ahead of {names.buyer(loser)}")
        winner = loser
    told = ", ".join(_shortened(facts, unit))
    return f"{told}, so {names.buyer(liar)} cannot beat {names.buyer(victim)} in {unit} {last}"


def _conclusion(game: Game, failure: Exception, names: Names) -> str:
    if isinstance(failure, Undecided):
        return "no world explains them all"
    if not isinstance(failure, Stuck):
        return f"that cannot be, as {failure}"
    stuck = _cycle(failure.waiting, game.buyers)
    if len(stuck) == 1:
        return f"no preference of {names.buyer(stuck[0])} explains that, whoever is ahead of her"
    needs = {}
    for buyer in stuck:  # grows to take in everyone whom they wait for
        blockers = members(failure.waiting[buyer])
        needs[buyer] = f"{listed(map(names.buyer, blockers), 'or')} ahead of {names.buyer(buyer)}"
        stuck += [other for other in blockers if other not in stuck]
    return f"that needs {listed(needs.values())}, and no order has that"


def _shortened(facts: list[str], unit: str) -> list[str]:
    if len(facts) <= _MOST_LISTED:
        return facts
    skipped = len(facts) - _MOST_LISTED + 2
    return [*facts[: _MOST_LISTED - 4], f"... ({skipped:,} more {unit}s) ...", *facts[-2:]]
