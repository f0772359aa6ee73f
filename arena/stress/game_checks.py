"""The checks of a user's rule or mechanism, at several sizes."""

from collections.abc import Sequence
from itertools import product

from arena.beliefs.sizes import count_queries
from arena.game import PEELING, Game, GameSpec, RuleError, WrongSize, rule_of
from arena.game.limits import MAX_WORLDS
from arena.game.peelability import TooLargeToList, Unpeelable, Unrepeatable
from arena.game.registry import rule_named
from arena.game.user_mechanism import UserMechanism
from arena.game.user_rule import IllFormed, UserRule
from arena.stress.trials import Failed
from arena.support import counted

# Building a game runs all of these checks, in this order, and stops at the first that fails.
# The kind of error tells which one that was.
RULE_CHECKS: dict[str, type[RuleError]] = {
    "well-formed-choices": IllFormed,
    "repeatable": Unrepeatable,
    "can-be-refereed": Unpeelable,
}
_ITEMS, _VALUES = (1, 2, 3, 4, 5, 6), (1, 3, 15)

MECHANISM_CHECKS: dict[str, type[RuleError]] = {
    "well-formed-outcomes": IllFormed,
    "repeatable": Unrepeatable,
    "can-be-refereed": Unpeelable,
}
_LATER_CHECK_FAILED = "no fault before a later check failed"
_MOST_ANSWERS = 5_000  # At each size. If there are more, so many are drawn at random.
_BUYERS, _MECHANISM_VALUES = (2, 3, 4), (1, 3)


def check_rule(name: str, check: str, asked: Sequence[GameSpec] = ()) -> str:
    """Run one check of a rule, and say what was tried. `asked` are the sizes of -n and -m.

    Raises Failed if the rule fails the check, and InputError if its code crashes.
    """
    values = _VALUES if rule_named(name).priced else [None]
    sizes = choices = complete = 0
    only_listed: str | None = None  # Why some size is refereed by listing its worlds.
    too_large: TooLargeToList | None = None
    wanted = product(asked or [GameSpec()], _ITEMS, values)
    specs = dict.fromkeys(GameSpec(None, s.buyers, s.items or m, max_value=v) for s, m, v in wanted)
    for spec in specs:
        try:
            game = spec.game(name, 3, None, 0)
            rule = rule_of(game)
            if isinstance(rule, UserRule) and rule.listing(game).listed != rule.listed:
                raise Unrepeatable(f"the preferences of {game} differ from one call to the next")
        except TooLargeToList as error:
            too_large = too_large or error
            continue
        except WrongSize:
            continue
        except tuple(RULE_CHECKS.values()) as error:
            return _verdict_after(error, check, RULE_CHECKS)
        if not isinstance(rule, UserRule):
            return "it is built in, and held against brute force in arena's own tests"
        sizes, choices = sizes + 1, choices + rule.trial.choices
        complete += rule.trial.complete
        only_listed = only_listed or game.lacks(PEELING)
    if check == "can-be-refereed" and only_listed:
        return f"only by listing at most {MAX_WORLDS:,} worlds, since {only_listed}"
    if check == "can-be-refereed" and too_large:
        raise Failed(str(too_large))
    if too_large and not sizes:
        return _LATER_CHECK_FAILED
    if not sizes:
        raise Failed("it has no preference, or too many, at every size that was tried")
    extent = "all" if complete == sizes else "a sample of"
    return f"tried {extent} {counted(choices, 'choice')}, at {counted(sizes, 'game size')}"


def check_mechanism(name: str, check: str, asked: Sequence[GameSpec] = ()) -> str:
    """Run one check of a mechanism, and say what was tried. `asked` are the sizes of -n and -m.

    Raises Failed if the mechanism fails the check, and InputError if its code crashes.
    """
    try:
        games = _games(name, asked)
        if check == "can-be-refereed":
            most = max(len(_mechanism(game).listed) for game in games)
            return f"listed up to {counted(most, 'world')}, and can list {MAX_WORLDS:,}"
        tried = [_try_answers(game) for game in games]
    except (IllFormed, Unrepeatable) as error:
        return _verdict_after(error, check, MECHANISM_CHECKS)
    answers = counted(sum(count for count, _ in tried), "answer")
    extent = "all" if all(is_all for _, is_all in tried) else "a sample of"
    return f"tried {extent} {answers}, at {counted(len(games), 'game size')}"


def _verdict_after(error: RuleError, check: str, checks: dict[str, type[RuleError]]) -> str:
    """Raise Failed if this check or an earlier one met the error, and else say that it passed."""
    if isinstance(error, checks[check]):
        raise Failed(str(error)) from None
    kinds = list(checks.values())
    if kinds.index(type(error)) < kinds.index(checks[check]):
        raise Failed("not tried, as an earlier check failed") from None
    return _LATER_CHECK_FAILED


def _mechanism(game: Game) -> UserMechanism:
    mechanism = rule_of(game)
    assert isinstance(mechanism, UserMechanism)
    return mechanism


def _games(name: str, asked: Sequence[GameSpec]) -> list[Game]:
    """Return the game at each size that can be listed, or raise Failed if there is none."""
    rule = rule_named(name)
    usual_buyers, usual_items = rule.tournament_size
    buyers, items = sorted({*_BUYERS, usual_buyers}), (usual_items, usual_items + 1)
    values = _MECHANISM_VALUES if rule.priced else [0]
    games, refusals = [], []
    for spec, count, stock, value in product(asked or [GameSpec()], buyers, items, values):
        try:
            games.append(spec.game(name, count, stock, value))
        except WrongSize as refusal:
            refusals.append(refusal)
    if not games:
        raise Failed(str(refusals[0]))
    return list(dict.fromkeys(games))


def _try_answers(game: Game) -> tuple[int, bool]:
    """Ask a game for many answers, and return their number and whether those were all."""
    # A new listing has a new table, which asks for each of its first answers twice.
    mechanism = _mechanism(game).listing(game, instance=1)
    if mechanism.listed != _mechanism(game).listed:
        raise Unrepeatable(f"the worlds of {game} differ from one call to the next")
    worlds = len(mechanism.listed)
    is_all = worlds * count_queries(game) <= _MOST_ANSWERS
    if is_all:
        questions = list(product(range(worlds), game.queries()))
    else:
        questions = list(mechanism.sample(_MOST_ANSWERS))
    for number, query in questions:
        mechanism.answers.answer(number, query)
    return len(questions), is_all
