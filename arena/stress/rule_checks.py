"""The checks of a game's rule, at several sizes."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

from arena.game.game import rule_of
from arena.game.limits import MAX_WORLDS
from arena.game.peelability import TooLargeToList, Unpeelable, Unrepeatable
from arena.game.registry import rule_named
from arena.game.rule import PEELING, RuleError, WrongSize
from arena.game.spec import GameSpec
from arena.game.user_rule import Contributed, IllFormed
from arena.stress.trials import Failed
from arena.support.text import counted

# Building a game runs all of these checks, in this order, and stops at the first that fails.
# The kind of error tells which one that was.
RULE_CHECKS: dict[str, type[RuleError]] = {
    "well-formed-choices": IllFormed,
    "repeatable": Unrepeatable,
    "can-be-refereed": Unpeelable,
}
_ITEMS, _VALUES = (1, 2, 3, 4, 5, 6), (1, 3, 15)


def check_rule(name: str, check: str, asked: Sequence[GameSpec] = ()) -> str:
    """Run one check of a rule, and say what was tried. `asked` are the sizes of -n and -m.

    Raises Failed if the rule fails the check, and InputError if its code crashes.
    """
    values = _VALUES if rule_named(name).priced else [None]
    sizes = choices = complete = 0
    only_listed: str | None = None  # Why some size is refereed by listing its worlds.
    too_large: TooLargeToList | None = None
    specs = dict.fromkeys(
        GameSpec(buyers=size.buyers, items=size.items or items, max_value=value)
        for size, items, value in product(asked or [GameSpec()], _ITEMS, values)
    )
    for spec in specs:
        try:
            game = spec.game(name, 3, None, 0)
            rule = rule_of(game)
            if isinstance(rule, Contributed) and rule.listing(game).listed != rule.listed:
                raise Unrepeatable(f"the preferences of {game} differ from one call to the next")
        except TooLargeToList as error:
            too_large = too_large or error
            continue
        except WrongSize:
            continue
        except tuple(RULE_CHECKS.values()) as error:
            if isinstance(error, RULE_CHECKS[check]):
                raise Failed(str(error)) from None
            kinds = list(RULE_CHECKS.values())
            if kinds.index(type(error)) < kinds.index(RULE_CHECKS[check]):
                raise Failed("not tried, as an earlier check failed") from None
            return "no fault before a later check failed"
        if isinstance(rule, Contributed):
            sizes, choices = sizes + 1, choices + rule.proof.choices
            complete += rule.proof.complete
            only_listed = only_listed or game.lacks(PEELING)
        else:
            return "it is built in, and held against brute force in arena's own tests"
    if check == "can-be-refereed" and only_listed:
        return f"only by listing at most {MAX_WORLDS:,} worlds, since {only_listed}"
    if check == "can-be-refereed" and too_large:
        raise Failed(str(too_large))
    if too_large and not sizes:
        return "no fault before a later check failed"
    if not sizes:
        raise Failed("it has no preference, or too many, at every size that was tried")
    extent = "all" if complete == sizes else "a sample of"
    return f"tried {extent} {counted(choices, 'choice')}, at {counted(sizes, 'game size')}"
