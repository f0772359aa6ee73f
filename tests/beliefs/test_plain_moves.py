"""Wherever a query or an outcome is expected, a plain collection does too."""

import inspect

import numpy as np
import pytest

import arena.beliefs
from arena import Game, InputError, Outcome, Query

METHODS = [
    (owner, name)
    for owner in map(vars(arena.beliefs).get, arena.beliefs.__all__)
    if inspect.isclass(owner)
    for name, method in inspect.getmembers(owner, inspect.isfunction)
    if name[0] != "_" and {"query", "rounds"} & inspect.signature(method).parameters.keys()
]
QUERIES = [[2, 0], {0, 2}, (0, 2), range(0, 3, 2), np.array([0, 2])]
OUTCOMES = {
    "single-item": [{2}, [2], {2: [0]}, {2: {0}, 0: []}, np.array([2])],
    "single-minded": [{2}, [2], (2,), frozenset([2]), np.array([2])],
    "single-minded-bundles": [{2: items} for items in ([1, 0], {0, 1}, (0, 1), range(2), [0, 1])],
}


def call(owner, name, game, query, outcome):
    """What the method returns, and what the object believes afterwards."""
    needs_rng = "rng" in inspect.signature(owner).parameters
    beliefs = owner(game, np.random.default_rng(0)) if needs_rng else owner(game)
    known = {"query": query, "outcome": outcome, "rounds": [(query, outcome)], "allowance": 2}
    method = getattr(beliefs, name)
    result = method(*(known[parameter] for parameter in inspect.signature(method).parameters))
    views = [view for view in ("votes", "values", "likeliest") if hasattr(beliefs, view)]
    return result, [getattr(beliefs, view)(Query([0, 2])) for view in views]


def games_of(owner):
    declined = {"CountedWorlds": "single-minded", "CountedOrders": "single-item"}
    names = [name for name in OUTCOMES if name != declined.get(owner.__name__)]
    return [Game(name, 3, 2 if "bundles" in name else None) for name in names]


@pytest.mark.parametrize(("owner", "name"), METHODS)
def test_plain_collections_do_as_well(owner, name):
    for game in games_of(owner):
        shown = {"single-item": {2: [0]}, "single-minded": [2]}.get(game.name, {2: [0, 1]})
        expected = call(owner, name, game, Query([0, 2]), Outcome(shown))
        for query, outcome in zip(QUERIES, OUTCOMES[game.name], strict=True):
            assert call(owner, name, game, query, outcome) == expected


@pytest.mark.parametrize(("owner", "name"), METHODS)
def test_a_malformed_move_is_refused(owner, name):
    game = games_of(owner)[0]
    with pytest.raises(InputError, match="no buyer 3"):
        call(owner, name, game, [0, 3], {0})
    if name.startswith("observe"):
        with pytest.raises(InputError, match="not in the query"):
            call(owner, name, game, [0, 2], {1})
