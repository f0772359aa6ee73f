"""A game's rules and its rounds in words, for a person or a language model who plays it."""

from arena.game import Game, Names, Query, rule_of
from arena.support import listed
from arena.views.board.wording import price_list

_BUNDLES = (
    "Each buyer wants one hidden bundle of one or more items. On her turn she takes her whole"
    " bundle if a copy of every item in it is left, and otherwise she takes nothing."
)
_VALUES = "Each buyer has a hidden value for each item, a whole number from 0 to {max_value}."
# What a buyer does in each built-in game. A user's game is described by its own summary.
_CHOICES = {
    "single-item": "Every buyer wants the item. On her turn she wins it if a copy is left.",
    "single-minded": f"{_BUNDLES} You are shown only who wins her bundle, and never the items.",
    "single-minded-bundles": _BUNDLES,
    "additive": (
        "Each buyer wants a hidden set of items, which may be empty. On her turn she takes every"
        " item that she wants and that is left."
    ),
    "unit-demand": (
        "Each buyer has a hidden ranking of {ranked}. On her turn she takes the best item in her"
        " ranking that is left, or nothing if none is."
    ),
    "additive-prices": (
        f"{_VALUES} On her turn she takes every item that is left and whose value to her is"
        " strictly above its price."
    ),
    "unit-demand-prices": (
        f"{_VALUES} On her turn she takes the one item that is left with the greatest value less"
        " price, if that is strictly above 0. On a tie she takes the item that is listed first."
    ),
}


def rules_in_words(game: Game, names: Names, most_names: int | None = None) -> list[str]:
    """Return the rules as paragraphs. Lists of more than `most_names` names are cut short."""
    prices = ", and each item has a price" if game.priced else ""
    turns = (
        f"The buyers have a hidden order of priority. In each round some of them come{prices}."
        " Those who come take turns, in order of priority. Every round starts with the full supply,"
        " and nobody takes two copies of one item."
    )
    parties = f"{_buyers(game, names, most_names)} {_items(game, names, most_names)}"
    demand = "One order and one preference for each buyer must explain all the rounds together."
    return [parties, turns, _choice(game), demand]


def round_in_words(game: Game, names: Names, number: int, query: Query) -> str:
    """Return the line that says who comes in a round, and at what prices."""
    came = listed(map(names.buyer, query.buyers), most=None)
    verb = "comes" if len(query.buyers) == 1 else "come"
    line = f"Round {number:,}: {came} {verb}."
    if query.prices is not None:
        line += f" {price_list(query.prices, names.filled_in(game))}"
    return line


def _buyers(game: Game, names: Names, most: int | None) -> str:
    if not names.buyers:
        return f"The buyers are numbered 0 to {game.buyers - 1}."
    return f"The buyers are {listed(map(names.buyer, range(game.buyers)), most=most)}."


def _items(game: Game, names: Names, most: int | None) -> str:
    if game.items is None:
        return f"There may be any number of items, with {_copies(game.max_copies)} of each."
    if rule_of(game).fixed_items:
        return f"There is one item, with {_copies(game.max_copies)}."
    items = range(game.items)
    if len(set(map(game.supply, items))) > 1:
        each = (f"{names.item(item)} ({_copies(game.supply(item))})" for item in items)
        return f"The items are {listed(each, most=most)}."
    which = f"numbered 0 to {game.items - 1}"
    if names.items:
        which = listed(map(names.item, items), most=most)
    return f"The items are {which}, with {_copies(game.max_copies)} of each."


def _copies(count: int) -> str:
    return "1 copy" if count == 1 else f"{count:,} copies"


def _choice(game: Game) -> str:
    if game.name not in _CHOICES:
        return f"Each buyer has a hidden preference. {rule_of(game).summary}"
    ranked = "some, all or none of the items" if game.opt_out else "all the items"
    return _CHOICES[game.name].format(max_value=game.max_value, ranked=ranked)
