"""A game at one size, and the mechanism that serves its buyers."""

import warnings
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any

from arena.game.limits import MAX_BUYERS, MAX_COPIES, MAX_ITEMS, MAX_VALUE
from arena.game.mechanism import Mechanism
from arena.game.offers import OfferedQuery
from arena.game.registry import definition_of, name_of, rule_named
from arena.game.rule import ABILITIES, FullRule, Rule, Sizes, Wish, every_query
from arena.game.values import AnyWorld, Outcome, Preference, Query, QueryLike, trusted_outcome
from arena.support import Generator, InputError, InputWarning, bounded, brief, counted, unknown_name
from arena.support.errors import whole_numbers


@dataclass(frozen=True, slots=True, init=False)
class Game(Sizes):
    """A game at one size. It cannot be changed, and can be hashed and pickled.

    Buyers and items are numbered from 0. In each round some buyers arrive, and choose one after
    another in a hidden order of priority, each by her hidden preference. A `Mechanism` may hide
    anything else, and answer in any way.

    Args:
        name: One of `arena.GAMES`, the name of an installed game, or a subclass of `Rule` or
            of `Mechanism`. A `functools.partial` of such a class gives it options, which become
            part of the attribute, as in `second-price,top=5`.
        buyers: The number of buyers.
        items: The number of items. `single-item` needs none, and in `single-minded` None leaves
            the number open. A `Mechanism` has one item unless its `default_size` says otherwise.
        copies: The copies of each item, as one number for all or a number for each. The
            attribute is always a tuple, except that it is one number when `items` is None.
        max_value: The highest value and the highest price. Only games with prices take it, and
            they need it.
        opt_out: In `unit-demand`, whether a buyer may prefer nothing to some of the items.

    Raises:
        InputError: The name is unknown, or the sizes do not suit the game.

    Example:
        >>> import arena
        >>> game = arena.Game("unit-demand", buyers=2, items=2)
        >>> world = arena.World(order=[1, 0], preferences=[(0, 1), (0, 1)])
        >>> game.outcome(world, [0, 1])
        Outcome({0: (1,), 1: (0,)})
    """

    def __init__(
        self,
        name: str | Callable[..., Rule | Mechanism],
        buyers: int,
        items: int | None = None,
        copies: int | Iterable[int] = 1,
        max_value: int | None = None,
        opt_out: bool = False,
    ) -> None:
        rule = rule_named(name)
        name = name_of(rule)
        buyers = bounded(buyers, "the number of buyers", 1, MAX_BUYERS)
        items, supply = _items_and_copies(rule, items, copies)
        if rule.priced:
            if max_value is None:
                raise InputError(f"{name} needs a max_value")
            max_value = bounded(max_value, "the max value", 0, MAX_VALUE)
        elif max_value is not None:
            raise InputError(f"{name} has no prices, so it takes no max value")
        if opt_out not in (True, False):
            raise InputError(f"opt_out must be true or false, not {brief(opt_out)}")
        if opt_out and not rule.has_opt_out:
            raise InputError(f"{name} has no opt-out; only unit-demand has")
        values = (name, buyers, items, supply, max_value, bool(opt_out), rule)
        for key, value in zip(self.__dataclass_fields__, values, strict=True):
            object.__setattr__(self, key, value)
        object.__setattr__(self, "_rule", rule.for_game(self))

    def __init_subclass__(cls) -> None:
        if ignored := [name for name in ("choose", "serve", "outcome") if name in vars(cls)]:
            words = f"the referee ignores {cls.__name__}.{ignored[0]}"
            advice = "a new game is a subclass of arena.Rule or arena.Mechanism"
            warnings.warn(f"{words}; {advice}", InputWarning, 2)

    def __reduce__(self) -> tuple[Any, ...]:
        sizes = self.buyers, self.items, self.copies, self.max_value, self.opt_out
        return type(self), (self.name, *sizes)

    @property
    def options(self) -> dict[str, Any]:
        """The options that a `Rule` or a `Mechanism` was given. A built-in game has none."""
        definition = definition_of(self.name)
        return dict(definition.options) if definition else {}

    @property
    def abilities(self) -> frozenset[str]:
        """What players and tools can rely on in this game.

        With "order", each world is a `World`, and `serve`, `choose` and `random_preference` work.
        With "peeling", buyers can be reasoned about one at a time, which counting, proofs and
        `explain` need. A `Mechanism` has neither. A `Rule` lacks "peeling" if losing an item that
        a buyer did not take can change her choice. All other games have both.
        """
        return frozenset(ABILITIES).difference(self._rule.lacking)

    def lacks(self, ability: str) -> str | None:
        """Ask for one of the `abilities`.

        Args:
            ability: "order" or "peeling".

        Returns:
            None if the game has it. Otherwise the reason, which a plugin's `declines` can return.

        Raises:
            InputError: There is no such ability.
        """
        if ability not in ABILITIES:
            raise unknown_name("ability", ability, ABILITIES)
        return self._rule.lacking.get(ability)

    def choose(
        self, preference: Wish, sold_out: Container[int] = (), prices: Sequence[int] | None = None
    ) -> tuple[int, ...]:
        """Work out what one buyer takes.

        Args:
            preference: Her preference, in the form that a `World` holds.
            sold_out: The items of which no copy is left at her turn.
            prices: The price of each item, in a game with prices.

        Returns:
            The items that she takes, sorted.
        """
        return self._rule.choose(preference, sold_out, prices or ())

    def serve(
        self, turns: Iterable[tuple[int, Wish]], prices: Sequence[int] | None = None
    ) -> Outcome:
        """Let buyers choose one after another.

        Args:
            turns: Pairs of a buyer and her preference, in the order in which they choose.
            prices: The price of each item, in a game with prices.

        Returns:
            The outcome that the game shows.
        """
        return self._serve(turns, prices, self.copies, set())

    def _serve(
        self,
        turns: Iterable[tuple[int, Wish]],
        prices: Sequence[int] | None,
        copies: Sequence[int] | int,
        sold_out: set[int],
    ) -> Outcome:
        rule = self._rule
        choose, prices = rule.choose, prices or ()
        sold: dict[int, int] = {}
        taken, hidden = [], rule.winners_only
        for buyer, preference in turns:
            items = choose(preference, sold_out, prices)
            if items:
                taken.append((buyer, () if hidden else items))
                for item in items:
                    count = sold.get(item, 0) + 1
                    sold[item] = count
                    if count == (copies if isinstance(copies, int) else copies[item]):
                        sold_out.add(item)
        taken.sort()
        return trusted_outcome(dict(taken))

    def outcome(self, world: AnyWorld, query: QueryLike) -> Outcome:
        """Work out what a world answers to a query.

        Args:
            world: A world of this game.
            query: A `Query`, or a collection of buyers in a game without prices.

        Returns:
            The outcome that the game shows.
        """
        if not self._rule.has_order:
            return self._rule.outcome(world, query)
        if not isinstance(query, Query):
            query = Query(query)
        preferences = world.preferences
        ranked = sorted(query.buyers, key=world._place.__getitem__)
        if type(query) is OfferedQuery:
            turns = [(buyer, preferences[buyer]) for buyer in query.turns or ranked]
            absent = {item for item, copies in enumerate(query.offer) if not copies}
            return self._serve(turns, query.prices, query.offer, absent)
        turns = [(buyer, preferences[buyer]) for buyer in ranked]
        return self._serve(turns, query.prices, self.copies, set())

    def worlds(self) -> Iterator[AnyWorld]:
        """Go through every world. Only in a tiny game is that quick.

        Returns:
            An iterator of `World`s, or of the tuples that a `Mechanism` lists.
        """
        return self._rule.worlds(self)

    def queries(self) -> Iterator[Query]:
        """Go through every query that may be asked. Only in a tiny game is that quick.

        Returns:
            An iterator with every set of buyers, at each list of prices in turn, unless a
            `Mechanism` lists its own queries.
        """
        return iter(self._rule.only_queries or every_query(self))

    def nearest_query(self, query: Query) -> Query:
        """Turn a query that an adversary has made up into one that may be asked.

        Args:
            query: Any query with this game's buyers, and with prices if it has them.

        Returns:
            The same query, unless a `Mechanism` does not allow it. Then it is an allowed query
            with similar buyers and prices.
        """
        allowed = self._rule.only_queries
        return query if allowed is None or query in allowed else self._rule.similar_query(query)

    def random_world(self, rng: Generator) -> AnyWorld:
        """Draw a world, as the `random` adversary does.

        Args:
            rng: The NumPy generator to draw from.

        Returns:
            A `World` with a uniform order and a `random_preference` for each buyer, or one of
            a `Mechanism`'s worlds, each as likely as any other.
        """
        return self._rule.random_world(self, rng)

    def random_preference(self, rng: Generator) -> Preference:
        """Draw a preference such that buyers get in each other's way often, but not always.

        Args:
            rng: The NumPy generator to draw from.

        Returns:
            A preference, in the form that a `World` holds.
        """
        return self._rule.draw(self, rng)

    def to_json(self) -> dict[str, Any]:
        """Describe this game in plain values.

        Returns:
            The keys that a transcript's header has for the game.
        """
        copies = self.copies if isinstance(self.copies, int) else list(self.copies)
        sizes = {"buyers": self.buyers, "items": self.items, "copies": copies}
        return {"game": self.name, **sizes, "max_value": self.max_value, "opt_out": self.opt_out}

    @classmethod
    def from_json(cls, keys: Mapping[str, Any]) -> "Game":
        """Build the game that `to_json` describes.

        Args:
            keys: What `to_json` gives, or a transcript's header. Other keys are ignored.

        Returns:
            The game.

        Raises:
            InputError: A key is missing, or the keys describe no game.
        """
        for needed in ("game", "buyers"):
            if needed not in keys:
                raise InputError(f"the key '{needed}' is missing")
        sizes = keys["buyers"], keys.get("items"), keys.get("copies", 1), keys.get("max_value")
        return cls(keys["game"], *sizes, keys.get("opt_out", False))

    def __str__(self) -> str:
        return ", ".join(parts_of(self).values())


def _from_six_fields(game: Game, state: list[Any]) -> None:
    Game.__init__(game, *state)


# Early releases pickled a Game as a list of its six fields. This method reads those pickles. It is
# set here because the dataclass decorator would overwrite it if it stood in the class.
Game.__setstate__ = _from_six_fields  # type: ignore[attr-defined]


def rule_of(game: Game) -> FullRule:
    """Return the rule that a game is played by."""
    return game._rule


def parts_of(game: Game) -> dict[str, str]:
    """Return the parts of a game's description, each under the attribute that it tells of."""
    parts = {"name": game.name, "buyers": counted(game.buyers, "buyer")}
    if game.items is not None and game._rule.fixed_items is None:
        parts["items"] = counted(game.items, "item")
    if isinstance(game.copies, tuple) and len(set(game.copies)) > 1:
        more = ",..." if len(game.copies) > 12 else ""
        parts["copies"] = f"copies {','.join(map(str, game.copies[:12]))}{more}"
    elif game.max_copies > 1:
        parts["copies"] = f"{game.max_copies:,} copies"
    if game.priced:
        parts["max_value"] = f"values to {game.max_value:,}"
    if game.opt_out:
        parts["opt_out"] = "opt-out"
    return parts


def _items_and_copies(
    rule: FullRule, items: int | None, copies: Any
) -> tuple[int | None, tuple[int, ...] | int]:
    """Check a game's items and copies, and return them as its attributes hold them."""
    listed = None
    if isinstance(copies, Iterable) and not isinstance(copies, str | Set):
        listed = whole_numbers(copies, "the copies")
    if items is None:
        items = rule.fixed_items or (rule.default_items if listed is None else len(listed))
    if items is None:
        if not rule.winners_only:
            raise InputError(f"{rule.name} needs a number of items")
        return None, bounded(copies, "the number of copies", 1, MAX_COPIES)
    items = bounded(items, "the number of items", 1, MAX_ITEMS)
    if rule.fixed_items not in (None, items):
        raise InputError(f"{rule.name} has exactly one item, not {items}")
    if listed is not None and len(listed) != items:
        cause = f"the copies list {counted(len(listed), 'number')} for {counted(items, 'item')}"
        raise InputError(f"{cause}; give one number, or one for each item")
    each = listed or (copies,) * items
    return items, tuple(bounded(count, "the number of copies", 1, MAX_COPIES) for count in each)
