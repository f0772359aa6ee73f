"""Checks that a move or a world is well formed in a game. Whether it is true is the referee's."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from arena.game import values
from arena.game.rule import Sizes
from arena.game.values import AnyWorld, Outcome, OutcomeLike, Query, QueryLike, World
from arena.support import brief
from arena.support.errors import Malformed, are_ints, whole_number

_DEEPEST_WORLD = 20


def check_query(game: Sizes, query: QueryLike) -> Query:
    """Return `query` as a Query of this game, or raise Malformed."""
    if type(query) is not Query:
        query = Query(query.buyers, query.prices) if isinstance(query, Query) else Query(query)
    buyers, prices = query.buyers, query.prices
    if buyers[0] < 0 or buyers[-1] >= game.buyers:
        stranger = brief(buyers[0] if buyers[0] < 0 else buyers[-1])
        raise Malformed(f"there is no buyer {stranger}: they are 0 to {game.buyers - 1}", "query")
    if game.max_value is None:
        if prices is not None:
            raise Malformed(f"{game.name} has no prices", "prices")
    elif prices is None or len(prices) != game.items:
        cause = f"a query of {game.name} needs a price for each of {game.items} items"
        raise Malformed(cause, "prices")
    elif min(prices) < 0 or max(prices) > game.max_value:
        raise Malformed(f"prices must be from 0 to {game.max_value}, not {brief(prices)}", "prices")
    if (allowed := game._rule.only_queries) and query not in allowed:
        raise Malformed(f"{game.name} does not allow {brief(query)}; see `game.queries()`")
    return query


def asked_query(game: Sizes, buyers: QueryLike, prices: Iterable[int] | None) -> Query:
    """Check the arguments of `match.ask(buyers, prices)`, and return their query."""
    if not isinstance(buyers, Query):
        return check_query(game, Query(buyers, prices))
    return check_query(game, buyers if prices is None else Query(buyers.buyers, prices))


def offered_outcomes(game: Sizes, query: Query, outcomes: Iterable[OutcomeLike]) -> list[Outcome]:
    """Check and return the outcomes of `match.contradict(buyers, outcomes)`."""
    if type(outcomes) is not list and not _holds_outcomes(outcomes):
        raise Malformed(f"expected a list of outcomes, not {brief(outcomes)}")
    offered = []
    for outcome in outcomes:  # For a few outcomes, a loop is quicker than a comprehension.
        offered.append(check_outcome(game, query, outcome))
    if not offered:
        raise Malformed("there is no outcome to choose from")
    return offered


def _holds_outcomes(given: object) -> bool:
    """Tell a collection of outcomes from a single one, which can be iterated over too."""
    if isinstance(given, Mapping):  # For example, the votes of a sampler, keyed by outcome.
        return all(isinstance(key, Outcome) for key in given)
    return isinstance(given, Iterable) and not isinstance(given, Outcome)


def check_outcome(game: Sizes, query: Query, shown: OutcomeLike) -> Outcome:
    """Return `shown` as this game's Outcome for `query`, or raise Malformed."""
    if type(shown) is set and (plain := _plain_winners(game, query, shown)) is not None:
        return plain
    outcome = shown if type(shown) is Outcome else Outcome(shown)
    taken = outcome._taken
    # A mapping can name an absent buyer even where it gives her nothing.
    named = shown if shown is not outcome and isinstance(shown, Mapping) else taken
    if absent := named.keys() - query.buyers:
        raise Malformed(f"buyer {brief(min(absent))} is not in the query", "absent")
    limit = game.items
    shows_items = False
    for items in taken.values():
        if not items:
            break
        shows_items = True
        if items[0] < 0 or (limit is not None and items[-1] >= limit):
            unknown = brief(items[0] if items[0] < 0 else items[-1])
            raise Malformed(f"there is no item {unknown}", "item")
    rule = game._rule
    if not rule.has_order:
        return outcome  # A mechanism may show items, winners alone, or neither.
    if outcome.signal:
        raise Malformed(f"an outcome of {game.name} has no signal")
    if rule.winners_only:
        return values.trusted_outcome(dict.fromkeys(taken, ())) if shows_items else outcome
    if shows_items or not taken:
        return outcome
    if rule.fixed_items == 1:
        return values.trusted_outcome(dict.fromkeys(taken, (0,)))
    cause = f"an outcome of {game.name} is {{buyer: items}}, not the winners alone"
    raise Malformed(cause, "allocation")


def _plain_winners(game: Sizes, query: Query, shown: set[Any]) -> Outcome | None:
    """Read a set of winners quickly, or return None if it needs the full check."""
    rule = game._rule
    if not rule.winners_only and rule.fixed_items != 1:
        return None
    if len(shown) == 1:
        (winner,) = shown
        if type(winner) is not int or winner not in query.buyers:
            return None
        return _bare_winner(winner) if rule.winners_only else _winner_of_the_item(winner)
    items: tuple[int, ...] = () if rule.winners_only else (0,)
    taken = dict.fromkeys(filter(shown.__contains__, query.buyers), items)
    return values.trusted_outcome(taken) if len(taken) == len(shown) and are_ints(shown) else None


# An Outcome cannot be changed, so the commonest ones are built once. There is one for each buyer.
@cache
def _bare_winner(buyer: int) -> Outcome:
    return values.trusted_outcome({buyer: ()})


@cache
def _winner_of_the_item(buyer: int) -> Outcome:
    return values.trusted_outcome({buyer: (0,)})


def check_world(game: Sizes, world: AnyWorld) -> AnyWorld:
    """Return `world` as this game holds it, or raise Malformed if it is none of its worlds."""
    if not game._rule.has_order:
        return game._rule.checked_world(world)
    if not isinstance(world, World):
        raise Malformed(f"a world must be an arena.World, not {brief(world)}")
    if len(world.order) != game.buyers:
        raise Malformed(f"the world has {len(world.order)} buyers and the game {game.buyers}")
    for buyer, preference in enumerate(world.preferences):
        if flaw := game._rule.flaw(game, preference):
            raise Malformed(f"the preference of buyer {buyer} {flaw}")
    return world


def plain_world(world: Any, depth: int = 0) -> tuple[Any, ...]:
    """Return a world of a mechanism with tuples for its lists, and ints for its NumPy integers."""
    if not isinstance(world, tuple | list) or depth > _DEEPEST_WORLD:
        cause = f"a world must be a tuple of integers or of such tuples, not {brief(world)}"
        raise Malformed(cause)
    return tuple(
        plain_world(part, depth + 1)
        if isinstance(part, tuple | list)
        else whole_number(part, "each part of a world that is no tuple")
        for part in world
    )


def world_to_json(world: AnyWorld) -> Any:
    """Return an object for a World, and nested lists for a world of a mechanism."""
    if isinstance(world, World):
        return world.to_json()
    return [world_to_json(part) if isinstance(part, tuple) else part for part in world]


def world_from_json(keys: Any) -> AnyWorld:
    """Return the world that `world_to_json` wrote."""
    return World(**keys) if isinstance(keys, dict) else plain_world(keys)


def query_to_json(query: Query) -> dict[str, Any]:
    if query.prices is None:
        return {"buyers": list(query.buyers)}
    return {"buyers": list(query.buyers), "prices": list(query.prices)}


def query_from_json(game: Sizes, keys: Mapping[str, Any]) -> Query:
    if "buyers" not in keys:
        raise Malformed("the key 'buyers' is missing")
    return check_query(game, Query(keys["buyers"], keys.get("prices")))


def outcome_to_json(game: Sizes, outcome: Outcome) -> list[int] | dict[str, Any]:
    """Return the winners as a list, or the allocation as an object with a key for each winner.

    If there is a signal, that stands under "allocation", and the signal under "signal". A reader
    that knows nothing of signals finds no buyers' numbers there, and so cannot overlook one.
    """
    rule = game._rule
    shown: list[int] | dict[str, list[int]]
    if rule.winners_only or (not rule.has_order and () in outcome._taken.values()):
        shown = list(outcome)
    else:
        shown = {str(buyer): list(items) for buyer, items in outcome.items()}
    return {"allocation": shown, "signal": list(outcome.signal)} if outcome.signal else shown


def outcome_from_json(game: Sizes, query: Query, shown: Any) -> Outcome:
    """Read what `outcome_to_json` writes, or raise Malformed."""
    if type(shown) is not dict or not ("signal" in shown or "allocation" in shown):
        return _allocation_from_json(game, query, shown)
    if others := shown.keys() - {"allocation", "signal"}:
        raise Malformed(
            f"beside a signal, the winners go under 'allocation', not under {brief(min(others))}"
        )
    allocation = _allocation_from_json(game, query, shown.get("allocation", {}))
    return check_outcome(game, query, Outcome(allocation, shown.get("signal", ())))


def _allocation_from_json(game: Sizes, query: Query, shown: Any) -> Outcome:
    if type(shown) is not dict:
        return check_outcome(game, query, shown)
    if (outcome := _plain_allocation(game, query, shown)) is not None:
        return outcome
    for key in shown:
        plain = key.isascii() and key.isdigit() and len(key) < 10
        if not plain or (key[0] == "0" and key != "0"):
            raise Malformed(f"{brief(key)} is not a buyer's number")
    return check_outcome(game, query, {int(key): items for key, items in shown.items()})


_BUYER_KEYS = {str(buyer): buyer for buyer in range(1_000)}


def _plain_allocation(game: Sizes, query: Query, shown: dict[str, Any]) -> Outcome | None:
    """Read an allocation as arena writes it quickly, or return None if it needs the full check."""
    taken, last_buyer, limit = {}, -1, game.items
    if limit is None or game._rule.winners_only:
        return None
    for key, items in shown.items():
        buyer, last_item = _BUYER_KEYS.get(key, -1), -1
        if buyer <= last_buyer or type(items) is not list or not items:
            return None
        for item in items:
            if type(item) is not int or not last_item < item < limit:
                return None
            last_item = item
        taken[buyer] = tuple(items)
        last_buyer = buyer
    return None if taken.keys() - query.buyers else values.trusted_outcome(taken)
