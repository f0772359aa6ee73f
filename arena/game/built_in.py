"""The rules of the seven games that come with arena."""

import math
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import chain, combinations, permutations, product

from arena.game.rule import FullRule, Prices, Sizes, Wish
from arena.game.values import Preference
from arena.support import Generator


class Additive(FullRule):
    name = "additive"
    summary = "Each takes what is left of the items that she wants."
    default_size: tuple[int, int | None] = (12, 6)

    def choose(self, wish: Wish, sold_out: Container[int], prices: Prices) -> tuple[int, ...]:
        return tuple(sorted([item for item in wish if item not in sold_out]))

    def draw(self, game: Sizes, rng: Generator) -> Preference:
        return tuple((rng.random(game.item_count) < 0.35).nonzero()[0].tolist())

    def preferences(self, game: Sizes) -> Iterator[Preference]:
        items = range(game.item_count)
        return chain.from_iterable(combinations(items, size) for size in range(len(items) + 1))

    def count_preferences(self, game: Sizes) -> int:
        return 1 << game.item_count


class SingleMindedBundles(Additive):
    name = "single-minded-bundles"
    summary = "Each takes her whole bundle or nothing; the allocation is shown."

    def choose(self, wish: Wish, sold_out: Container[int], prices: Prices) -> tuple[int, ...]:
        for item in wish:
            if item in sold_out:
                return ()
        return tuple(sorted(wish))

    def draw(self, game: Sizes, rng: Generator) -> Preference:
        pool = game.items or max(3, game.buyers)
        draws = rng.random(pool)
        draws[draws.argmax()] = -1  # This item is always wanted, so that no bundle is empty.
        # Two bundles of √(0.4·pool) items overlap about one time in three.
        further_items = max(0.1, math.sqrt(0.4 * pool) - 1)
        return tuple((draws * pool < further_items).nonzero()[0].tolist())

    def preferences(self, game: Sizes) -> Iterator[Preference]:
        return filter(None, super().preferences(game))

    def count_preferences(self, game: Sizes) -> int:
        return super().count_preferences(game) - 1

    def flaw(self, game: Sizes, preference: Preference) -> str | None:
        return super().flaw(game, preference) if preference else "is empty"


class SingleMinded(SingleMindedBundles):
    name = "single-minded"
    summary = "Each takes her whole bundle or nothing; only the winners are shown."
    default_size = (16, None)
    winners_only = True


class SingleItem(SingleMindedBundles):
    name = "single-item"
    summary = "Everyone wants the one item."
    default_size = (32, 1)
    tournament_size = (12, 1)
    fixed_items = 1
    one_item_each = True

    def draw(self, game: Sizes, rng: Generator) -> Preference:
        return (0,)


class UnitDemand(FullRule):
    name = "unit-demand"
    summary = "Each takes the best item left in her ranking."
    default_size = (12, 6)
    one_item_each = True
    has_opt_out = True

    def choose(self, wish: Wish, sold_out: Container[int], prices: Prices) -> tuple[int, ...]:
        for item in wish:
            if item not in sold_out:
                return (item,)
        return ()

    def draw(self, game: Sizes, rng: Generator) -> Preference:
        ranking = tuple(rng.permutation(game.item_count).tolist())
        return ranking[: rng.integers(len(ranking) + 1)] if game.opt_out else ranking

    def preferences(self, game: Sizes) -> Iterator[Preference]:
        items = range(game.item_count)
        return chain.from_iterable(permutations(items, size) for size in self._lengths(game))

    def count_preferences(self, game: Sizes) -> int:
        return sum(math.perm(game.item_count, size) for size in self._lengths(game))

    def flaw(self, game: Sizes, preference: Preference) -> str | None:
        if len(preference) < game.item_count and not game.opt_out:
            return "does not rank every item, which needs opt_out"
        return super().flaw(game, preference)

    def describe(self, preference: Preference, item_names: Sequence[str]) -> str:
        ranking = " > ".join(item_names[item] for item in preference)
        return f"ranks {ranking}" if preference else "wants nothing"

    @staticmethod
    def _lengths(game: Sizes) -> range:
        return range(0 if game.opt_out else game.item_count, game.item_count + 1)


class AdditivePrices(FullRule):
    name = "additive-prices"
    summary = "Each takes every item left that she values above its price."
    default_size = (6, 4)
    tournament_size = (4, 3)
    priced = True

    def choose(self, wish: Wish, sold_out: Container[int], prices: Prices) -> tuple[int, ...]:
        return tuple(
            item for item, value in enumerate(wish) if value > prices[item] and item not in sold_out
        )

    def draw(self, game: Sizes, rng: Generator) -> Preference:
        return tuple(rng.integers(game.value_count, size=game.item_count).tolist())

    def preferences(self, game: Sizes) -> Iterator[Preference]:
        return product(range(game.value_count), repeat=game.item_count)

    def count_preferences(self, game: Sizes) -> int:
        return int(game.value_count**game.item_count)

    def flaw(self, game: Sizes, preference: Preference) -> str | None:
        if len(preference) != game.items:
            return f"needs one value for each of the {game.items} items"
        if min(preference) < 0 or max(preference) >= game.value_count:
            return f"has a value outside 0 to {game.max_value}"
        return None

    def describe(self, preference: Preference, item_names: Sequence[str]) -> str:
        return "values " + ", ".join(map(str, preference))


class UnitDemandPrices(AdditivePrices):
    name = "unit-demand-prices"
    summary = "Each takes the item left with the greatest value less price, if above 0."
    one_item_each = True

    def choose(self, wish: Wish, sold_out: Container[int], prices: Prices) -> tuple[int, ...]:
        best: tuple[int, ...] = ()
        best_gain = 0
        for item, value in enumerate(wish):
            if value - prices[item] > best_gain and item not in sold_out:
                best, best_gain = (item,), value - prices[item]
        return best


BUILT_IN: tuple[type[FullRule], ...] = (
    SingleItem,
    SingleMinded,
    SingleMindedBundles,
    Additive,
    UnitDemand,
    AdditivePrices,
    UnitDemandPrices,
)


def decides_by_item(rule: FullRule) -> bool:
    """Say whether a buyer decides on each item separately, so no preference need be listed."""
    return type(rule) in (Additive, AdditivePrices)  # Their subclasses choose in other ways.


def bundles_of(groups: Iterable[Iterable[int]], buyers: int) -> list[Preference]:
    """Give each group an item that all in it want. A buyer in no group gets one of her own."""
    bundles: list[list[int]] = [[] for _ in range(buyers)]
    items = 0
    for group in groups:
        for buyer in group:
            bundles[buyer].append(items)
        items += 1
    for bundle in bundles:
        if not bundle:
            bundle.append(items)
            items += 1
    return [tuple(bundle) for bundle in bundles]
