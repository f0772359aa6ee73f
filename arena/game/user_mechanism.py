"""Wraps a user's Mechanism: lists its worlds, and checks each answer that it gives.

Reading one world more than the limit is not always possible. `itertools.product` builds a list of
each of its arguments before it yields anything, so `product(permutations(range(14)), ...)` fills
the memory instead. We assume that a larger game has no fewer worlds than a smaller one.
"""

from collections.abc import Callable, Iterable, Iterator, Sized
from dataclasses import fields
from functools import cached_property, lru_cache
from hashlib import sha256
from itertools import chain, islice
from random import Random
from typing import TYPE_CHECKING, Any, NoReturn

from arena.game.limits import MAX_WORLDS
from arena.game.mechanism import Mechanism
from arena.game.rule import ORDER, PEELING, Declined, Sizes, WrongSize
from arena.game.user_rule import Definition, IllFormed, UserGame
from arena.game.validation import check_outcome, check_query, plain_world
from arena.game.values import AnyWorld, Outcome, Query, QueryLike, describe_question
from arena.support import Generator, brief
from arena.support.errors import Malformed
from arena.support.faults import NoOrder
from arena.usercode.code import accepts

if TYPE_CHECKING:
    from arena.game.answers import AnswerTable

_SAMPLED_ANSWERS = 32
_MOST_QUERIES, _QUERIES_COMPARED = 100_000, 64

# Up to these sizes, listing a game is no riskier than the first step towards it would be.
_SAFE_BUYERS, _SAFE_ITEMS, _SAFE_VALUE = 4, 3, 15
_FIRST_STEP = 3
# Even 2 to the power of the size has passed the limit by then. Later steps add a quarter each.
_SMALL_STEPS_UP_TO = 24


class UserMechanism(UserGame):
    """Answers for a user's Mechanism by listing its worlds."""

    has_order = False
    listed: list[tuple[Any, ...]]
    _numbers: dict[AnyWorld, int]
    _query_list: list[Query]

    def __init__(self, definition: Definition) -> None:
        super().__init__(definition)
        # Second opinions also come from a second instance. That shows up a mechanism which draws
        # something at random when it is built, and so would differ from one process to the next.
        self._instances = definition.create(), definition.create()
        self._probe = SizeProbe(self._has_too_many)
        self.priced = bool(self._instances[0].priced)
        self.default_size = self.tournament_size = self._stated_size()
        self.default_items = self.default_size[1]
        reason = f"{self.name} is a mechanism, which has no priority order and preferences"
        self.lacking = {ORDER: reason, PEELING: reason}

    def _stated_size(self) -> tuple[int, int]:
        match self._instances[0].default_size:
            case (int(buyers), int(items)):
                return buyers, items
            case other:
                rule = "default_size must be the numbers of buyers and of items, such as (4, 1)"
                raise self.definition.ill_formed(f"{rule}, not {brief(other)}")

    def for_game(self, game: Sizes) -> "UserMechanism":
        return _sized(game, self._unsized)

    def listing(self, game: Sizes, instance: int = 0) -> "UserMechanism":
        """Do the work of `for_game`, without its cache."""
        if reason := self._optional("declines", game, instance, lambda reason: reason):
            raise Declined(f"there is no game of {game}: {reason}")
        sized = self._copy_for(game)
        worlds = self._given_worlds(game, instance)
        if not _are_plain(worlds):
            try:
                worlds = list(map(plain_world, worlds))
            except Malformed as error:
                raise self.definition.ill_formed(error) from None
        sized._numbers = dict(zip(worlds, range(len(worlds)), strict=True))
        if len(sized._numbers) < len(worlds):  # A world that is listed twice counts once.
            worlds = list(sized._numbers)
            sized._numbers = dict(zip(worlds, range(len(worlds)), strict=True))
        sized.listed = worlds
        sized.only_queries = self._given_queries(game, instance)
        sized._query_list = list(sized.only_queries or ())
        return sized

    def _optional(self, name: str, game: Sizes, instance: int, read: Callable[[Any], Any]) -> Any:
        """Read what one of the optional methods gives, or return None if it is not defined."""
        mechanism = self._instances[instance]
        # Before there were such methods, a mechanism could use their names for anything.
        method = getattr(mechanism, name)
        if getattr(type(mechanism), name) is getattr(Mechanism, name) or not accepts(method, game):
            return None
        try:
            return read(method(game))
        except (Exception, SystemExit) as error:
            raise self.definition.crash(error, f"in `{name}`, for {game}") from None

    def _given_queries(self, game: Sizes, instance: int) -> dict[Query, None] | None:
        most = _MOST_QUERIES + 1
        given = self._optional("queries", game, instance, lambda each: list(islice(each, most)))
        if given is None:
            return None
        if not given:
            raise Declined(f"{game} has no query")
        if len(given) > _MOST_QUERIES:
            raise WrongSize(f"{game} lists over {_MOST_QUERIES:,} queries, which is too many")
        try:
            return dict.fromkeys(check_query(game, query) for query in given)
        except Malformed as error:
            raise IllFormed(f"in the queries of the mechanism {game}: {error}") from None

    def similar_query(self, query: Query) -> Query:
        def distance(other: Query) -> tuple[int, int]:
            prices = zip(query.prices or (), other.prices or (), strict=True)
            return len({*query.buyers} ^ {*other.buyers}), sum(abs(a - b) for a, b in prices)

        count = min(len(self._query_list), _QUERIES_COMPARED)
        return min(Random(repr(query)).sample(self._query_list, count), key=distance)

    def _given_worlds(self, game: Sizes, instance: int) -> list[Any]:
        too_many = f"{game} has over {MAX_WORLDS:,} worlds, the most that can be listed"
        if smaller := self._probe.smaller_and_too_large(game):
            raise WrongSize(f"{too_many}, as has even {smaller}")
        try:
            worlds = self._read_worlds(game, instance)
        except (Exception, SystemExit) as error:
            raise self.definition.crash(error, f"for the worlds of {game}") from None
        if worlds is None:
            raise WrongSize(too_many)
        if not worlds:
            raise WrongSize(f"{game} has no world")
        return worlds

    def _read_worlds(self, game: Sizes, instance: int) -> list[Any] | None:
        """Return what the user's code gives, or None if that is too much."""
        given = self._instances[instance].worlds(game)
        if isinstance(given, Sized) and len(given) > MAX_WORLDS:
            return None
        worlds = list(islice(given, MAX_WORLDS + 1))
        return worlds if len(worlds) <= MAX_WORLDS else None

    def _has_too_many(self, game: Sizes) -> bool:
        try:
            is_declined = self._optional("declines", game, 1, bool)
            return not is_declined and self._read_worlds(game, 1) is None
        except (Exception, SystemExit):
            return False  # Nobody asked for this size, so it need not work.

    @cached_property
    def answers(self) -> "AnswerTable":
        """The answers that have been worked out, which all players in this process share."""
        from arena.game.answers import AnswerTable  # loads NumPy

        return AnswerTable(self, self.listed, self._ask, self._check)

    def _ask(self, world: AnyWorld, query: Query, instance: int) -> Outcome:
        try:
            shown = self._instances[instance].outcome(self._game, world, query)
        except (Exception, SystemExit) as error:
            raise self.definition.crash(error, describe_question(world, query)) from None
        if type(shown) is Outcome:
            return shown
        return self._check(world, query, shown)

    def _check(self, world: AnyWorld, query: Query, shown: Any) -> Outcome:
        asked = describe_question(world, query)
        if not isinstance(shown, Iterable):
            words = f"`outcome` must return an arena.Outcome, not {brief(shown)}"
            raise self.definition.ill_formed(f"{asked}, {words}")
        try:
            return check_outcome(self._game, query, shown)
        except Malformed as error:
            raise IllFormed(f"in the mechanism {self._game}, {asked}: {error}", self.name) from None
        except Exception as error:  # A generator runs the user's code as it is read.
            raise self.definition.crash(error, asked) from None

    def outcome(self, world: AnyWorld, query: QueryLike) -> Outcome:
        return self.answers.answer(self.number_of(world), check_query(self._game, query))

    def number_of(self, world: AnyWorld) -> int:
        """Return a world's place in the list, or raise Malformed if it is not there."""
        try:
            return self._numbers[world]
        except (KeyError, TypeError):
            number = self._numbers.get(plain_world(world))
        if number is None:
            raise Malformed(f"{brief(world)} is no world of {self._game}")
        return number

    def checked_world(self, world: Any) -> AnyWorld:
        return self.listed[self.number_of(plain_world(world))]

    def worlds(self, game: Sizes) -> Iterator[AnyWorld]:
        return iter(self.listed)

    def count_worlds(self, game: Sizes) -> int:
        return len(self.listed)

    def random_world(self, game: Sizes, rng: Generator) -> AnyWorld:
        return self.listed[rng.integers(len(self.listed))]

    def sample(self, count: int = _SAMPLED_ANSWERS) -> Iterator[tuple[int, Query]]:
        """Yield numbers of worlds, each with a query. They are the same in every process."""
        game, dice = self._game, Random(0)
        for _ in range(count):
            buyers = dice.sample(range(game.buyers), dice.randint(1, game.buyers))
            prices = None
            if self.priced:
                prices = [dice.randrange(game.value_count) for _ in range(game.item_count)]
            query = dice.choice(self._query_list) if self._query_list else Query(buyers, prices)
            yield dice.randrange(len(self.listed)), query

    @cached_property
    def fingerprint(self) -> str:
        """A digest of a few answers, by which two processes can tell that they agree."""
        answers = [(self.listed[n], self.answers.answer(n, query)) for n, query in self.sample()]
        return sha256(repr((len(self.listed), answers)).encode()).hexdigest()[:16]

    def _has_no_order(self, *_: object) -> NoReturn:
        raise NoOrder(f"{self.lacking[ORDER]}; use game.random_world and game.outcome")

    choose = draw = preferences = count_preferences = _has_no_order  # type: ignore[assignment]


@lru_cache(maxsize=8)
def _sized(game: Sizes, mechanism: UserMechanism) -> UserMechanism:
    return mechanism.listing(game)


def _are_plain(tuples: list[Any]) -> bool:
    """Say quickly whether these are all tuples of plain ints, or of such tuples."""
    if set(map(type, tuples)) != {tuple}:
        return False
    kinds = set(map(type, chain.from_iterable(tuples)))
    if tuple not in kinds:
        return kinds <= {int}
    # Worlds share most of their parts, so each distinct object is looked at only once.
    parts = {id(part): part for part in chain.from_iterable(tuples) if type(part) is tuple}
    return kinds <= {int, tuple} and _are_plain(list(parts.values()))


class SizeProbe:
    """Remembers, for one mechanism, which smaller games have too many worlds."""

    def __init__(self, has_too_many: Callable[[Sizes], bool]) -> None:
        self._has_too_many = has_too_many
        self._known: dict[Sizes, bool] = {}

    def smaller_and_too_large(self, game: Sizes) -> Sizes | None:
        """Return a game smaller than this one that has too many worlds, if there is one."""
        for smaller in _steps_towards(game):
            if smaller not in self._known:
                self._known[smaller] = self._has_too_many(smaller)
            if self._known[smaller]:
                return smaller
        return None


def _steps_towards(game: Sizes) -> Iterator[Sizes]:
    value = game.max_value or 0
    if game.buyers <= _SAFE_BUYERS and game.item_count <= _SAFE_ITEMS and value <= _SAFE_VALUE:
        return
    limit = _FIRST_STEP
    while limit < max(game.buyers, game.item_count, value):
        yield _capped(game, limit)
        limit = limit + 1 if limit < _SMALL_STEPS_UP_TO else limit + limit // 4


def _capped(game: Sizes, limit: int) -> Sizes:
    """Copy a Game with no size above `limit`. Its constructor would list the copy's worlds."""
    values = {field.name: getattr(game, field.name) for field in fields(game)}
    for size in ("buyers", "items", "max_value"):
        values[size] = values[size] and min(values[size], limit)
    values["copies"] = values["copies"][:limit]
    capped = object.__new__(type(game))
    for name, value in values.items():
        object.__setattr__(capped, name, value)
    return capped
