"""Tries a rule for the property that peeling needs.

The property is that losing an item which a buyer did not take never changes what she takes.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, product
from random import Random
from typing import NamedTuple

from arena.game.limits import MAX_WORLDS
from arena.game.rule import FullRule, Prices, RuleError, WrongSize
from arena.game.values import Preference
from arena.support import members, report, stop_if_cancelled

# If a game has no more choices than this, all are tried. Otherwise a random sample is.
_MOST_CHOICES = 200_000
_SAMPLES = 4_000

# A preference, a set of sold-out items, a larger such set, and the prices.
_Question = tuple[Preference, frozenset[int], frozenset[int], Prices]


class Unrepeatable(RuleError):
    """The rule gave two answers to one question."""


class Unpeelable(RuleError):
    """The rule lacks the property. Its `cause` is a counterexample."""

    def __str__(self) -> str:
        rule = "to lose an item that she did not take must change nothing"
        return f"the rule {self.game} cannot be refereed: {self.cause}; {rule}"


class TooLargeToList(Unpeelable, WrongSize):
    """The rule lacks the property, and has too many worlds at this size to do without it."""

    def __str__(self) -> str:
        return f"{super().__str__()}, unless the game has at most {MAX_WORLDS:,} worlds"


class RuleTrial(NamedTuple):
    """How thoroughly a rule was tried."""

    complete: bool  # If not, the referee tries the choices that it relies on before it calls a lie.
    choices: int  # How many choices were tried.
    takings: int  # How many different sets of items were taken in them, if all were tried.
    violation: Unpeelable | None  # The first counterexample to the property, if one turned up.


def require_property(
    rule: FullRule, preference: Preference, fewer: frozenset[int], more: frozenset[int], at: Prices
) -> None:
    """Raise a RuleError if her choice changes although `more` leaves her all that she took."""
    answers = [rule.choose(preference, gone, at) for gone in (fewer, more, fewer, more)]
    whose = f"the preference {preference}" + (f" at prices {tuple(at)}" if at else "")
    for gone, first, again in zip((fewer, more), answers[:2], answers[2:], strict=True):
        if first != again:
            cause = f"the rule {rule.name} is not repeatable: with {sorted(gone)} sold out"
            takes = f"{whose} takes {list(first)}, and then {list(again)}"
            raise Unrepeatable(f"{cause}, {takes}", rule.name)
    if answers[0] != answers[1] and more.isdisjoint(answers[0]):
        before = f"{whose} takes {list(answers[0])} with {sorted(fewer)} sold out"
        after = f"{list(answers[1])} with {sorted(more)} sold out"
        raise Unpeelable(f"{before}, but {after}", rule.name)


@lru_cache(maxsize=32)
def examine(
    rule: FullRule, preferences: tuple[Preference, ...], items: int, max_value: int | None
) -> RuleTrial:
    """Try the rule for the property, and raise a RuleError if it has any other fault."""
    report(f"examining the rule {rule.name}")
    stop_if_cancelled()
    # Each item is sold out or not, and has one of the prices.
    prices = 1 if max_value is None else max_value + 1
    choices = len(preferences) * (2 * prices) ** items
    complete = choices <= _MOST_CHOICES
    takings, suspects = _try_all(rule, preferences, items, max_value) if complete else (0, [])
    samples = min(choices, _SAMPLES // 10 if complete else _SAMPLES)
    violation = None
    for question in chain(suspects, _samples(preferences, items, max_value, samples)):
        try:
            require_property(rule, *question)
        except Unpeelable as error:
            violation = violation or error.with_traceback(None)
    if suspects and violation is None:  # What looked like a counterexample did not happen again.
        raise Unrepeatable(f"the rule {rule.name} is not repeatable for {suspects[0][0]}")
    return RuleTrial(complete, choices if complete else samples, takings, violation)


def _try_all(
    rule: FullRule, preferences: tuple[Preference, ...], items: int, max_value: int | None
) -> tuple[int, list[_Question]]:
    """Try every choice. Count the sets of items taken, and list the first counterexample."""
    sets = [frozenset(members(bits)) for bits in range(1 << items)]
    # Each step goes from a set of sold-out items, by one more item, to a larger set.
    steps = [(a, item, a | 1 << item) for a in range(len(sets)) for item in sets[-1] - sets[a]]
    every_prices = [()] if max_value is None else product(range(max_value + 1), repeat=items)
    takings = set()
    suspects: list[_Question] = []
    for prices in every_prices:
        for preference in preferences:
            taken = [rule.choose(preference, gone, prices) for gone in sets]
            takings.update(taken)
            for fewer, item, more in steps:
                if taken[fewer] != taken[more] and item not in taken[fewer] and not suspects:
                    suspects.append((preference, sets[fewer], sets[more], prices))
    return len(takings), suspects


def _samples(
    preferences: tuple[Preference, ...], items: int, max_value: int | None, count: int
) -> Iterator[_Question]:
    dice = Random(0)
    for _ in range(count):
        share, dearest = dice.random() ** 2, dice.randint(0, max_value or 0)
        fewer = frozenset(item for item in range(items) if dice.random() < share)
        prices = () if max_value is None else [dice.randint(0, dearest) for _ in range(items)]
        yield dice.choice(preferences), fewer, fewer | {dice.randrange(items)}, prices
