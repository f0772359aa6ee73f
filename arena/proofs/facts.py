"""What the rounds prove of one buyer's preference, with a class for each kind of game.

The more buyers are ahead of her, the more preferences explain her rounds. She can stand behind
everyone except those who are proved to be behind her. So whatever is true of all the preferences
that fit in that last place is true in every world.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any, NamedTuple

from arena.game import Game, Names, Rule, World, built_in, rule_of
from arena.referee import Bundles, Conflicts, ItemRankings, Ledger, ValueBounds, Wants
from arena.referee.evidence.differences import NOTHING, Differences
from arena.support import listed, mask_of, members
from arena.support.bitsets import close, directly_below

_MOST_CHOICES = 200_000
_MOST_NAMED, _MOST_IN_JSON = 3, 100


class Shelf(NamedTuple):
    """What is known of the items when a buyer's turn comes."""

    gone: int  # The items that are surely sold out, as bits.
    doubtful: int  # Those that may be.
    prices: Sequence[int]


class Wording(NamedTuple):
    """What is needed to put facts into the user's words."""

    names: Names
    open_top: bool = False  # Whether arena chose the highest value, so that it is no real limit.


class Facts:
    """What is proved of one buyer's preference. `ahead` holds all who may be ahead of her."""

    def __init__(self, ledger: Ledger, buyer: int, ahead: int, wording: Wording) -> None:
        self.game, self.buyer = ledger.game, buyer
        self.names, self.open_top = wording
        self.everything = (1 << self.game.item_count) - 1
        self.read(ledger, ahead)

    def read(self, ledger: Ledger, ahead: int) -> None:
        """Work out the facts from the referee's evidence."""

    def proved(self) -> dict[str, Any]:
        """Return the facts as plain data, for JSON."""
        return {}

    def words(self) -> str:
        """Return the facts as a phrase, which is empty if there are none."""
        return ""

    def options(self, shelf: Shelf) -> tuple[int, int]:
        """Return the items that she may take from this shelf and those that she must, as bits."""
        raise NotImplementedError

    def fitted(self, world: World) -> list[Any]:
        """Return her preference in one world as plain data, for JSON."""
        return [self.names.items[item] for item in world.preferences[self.buyer]]

    def is_whole(self) -> bool:
        """Say whether `words` lists her whole set of rivals or items, as `fitted_words` would."""
        return False

    def fitted_words(self, world: World) -> str:
        return f"wants {listed(self.fitted(world), most=None) or 'nothing'}"

    def item_names(self, items: int) -> list[str]:
        return [self.names.items[item] for item in members(items)]


def clauses(**parts: Sequence[str]) -> str:
    """Turn `wants=["tea"], does_not_want=["jam"]` into "wants tea; does not want jam"."""
    lists = {verb.replace("_", " "): each for verb, each in parts.items() if each}
    return "; ".join(f"{verb} {listed(each, most=None)}" for verb, each in lists.items())


class SingleItemFacts(Facts):
    """Everyone wants the one item, so there is nothing to prove."""

    def options(self, shelf: Shelf) -> tuple[int, int]:
        return 1 & ~shelf.gone, 1 & ~(shelf.gone | shelf.doubtful)

    def fitted(self, world: World) -> list[Any]:
        return list(self.names.items)  # A log need not name the item.


class ConflictFacts(Facts):
    """Her proved `rivals`, who want one of her items, and her proved `friends`, who want none.

    With several copies of each item, neither is ever proved of any one buyer.
    """

    def read(self, ledger: Ledger, ahead: int) -> None:
        self.friends = self.rivals = 0
        if self.game.max_copies == 1:
            evidence = ledger.evidence(Conflicts)
            self.friends = evidence.friends[self.buyer] ^ 1 << self.buyer
            self.rivals = evidence.proved_rivals[self.buyer]
            for winners in evidence.losses[self.buyer]:
                if (suspects := winners & ahead & ~self.friends).bit_count() == 1:
                    self.rivals |= suspects

    def proved(self) -> dict[str, Any]:
        return {"conflicts": self._names(self.rivals), "no_conflict": self._names(self.friends)}

    def is_whole(self) -> bool:
        return self.game.max_copies == 1 and not self._open_pairs()

    def _open_pairs(self) -> int:
        return self.game.buyers - 1 - (self.rivals | self.friends).bit_count()

    def words(self) -> str:
        rest = self._open_pairs()
        conflicts = clauses(conflicts_with=self._names(self.rivals))
        if not rest:
            return f"{conflicts}, and no other" if conflicts else "conflicts with nobody"
        cleared = f"no conflict with {listed(self._names(self.friends), most=4)}"
        return "; ".join(filter(None, (conflicts, cleared if self.friends else "")))

    def options(self, shelf: Shelf) -> tuple[int, int]:
        """Here the shelf holds buyers: those who surely won before her, and those who may have."""
        threats = (shelf.gone | shelf.doubtful) & ~self.friends
        fewest = min(self.game.supply(item) for item in range(self.game.items or 1))
        return int(not shelf.gone & self.rivals), int(threats.bit_count() < fewest)

    def fitted(self, world: World) -> list[Any]:
        hers = set(world.preferences[self.buyer])
        sharing = (b for b, wish in enumerate(world.preferences) if not hers.isdisjoint(wish))
        return self._names(mask_of(sharing) ^ 1 << self.buyer)

    def fitted_words(self, world: World) -> str:
        verb = "conflicts with" if self.game.max_copies == 1 else "shares an item with"
        return f"{verb} {listed(self.fitted(world), most=None) or 'nobody'}"

    def _names(self, buyers: int) -> list[str]:
        return [self.names.buyers[buyer] for buyer in members(buyers)]


class AdditiveFacts(Facts):
    """The items that she is proved to want, and those that she is proved not to want."""

    def read(self, ledger: Ledger, ahead: int) -> None:
        evidence = ledger.evidence(Wants)
        missed = evidence.missed[self.buyer].items()
        self.wanted = evidence.wanted[self.buyer]
        self.spurned = evidence.spurned[self.buyer] | mask_of(i for i, by in missed if by & ~ahead)

    def proved(self) -> dict[str, Any]:
        wants, spurns = self.item_names(self.wanted), self.item_names(self.spurned)
        return {"wants": wants, "does_not_want": spurns}

    def is_whole(self) -> bool:
        return self.wanted | self.spurned == self.everything

    def words(self) -> str:
        if self.is_whole():
            if not self.wanted:
                return "wants nothing"
            return f"wants {listed(self.item_names(self.wanted), most=None)}, and no more"
        return clauses(**self.proved())

    def options(self, shelf: Shelf) -> tuple[int, int]:
        may = self.everything & ~self.spurned & ~shelf.gone
        return may, self.wanted & may & ~shelf.doubtful


class BundleFacts(AdditiveFacts):
    """A win shows her whole bundle. A loss shows an item of it if only that one can be to blame."""

    def read(self, ledger: Ledger, ahead: int) -> None:
        evidence = ledger.evidence(Bundles)
        self.wanted = mask_of(evidence.bundles[self.buyer])
        self.spurned = self.everything ^ self.wanted if self.wanted else 0
        for sales in evidence.losses[self.buyer]:
            if len(causes := [item for item, takers in sales if not takers & ~ahead]) == 1:
                self.wanted |= 1 << causes[0]

    def options(self, shelf: Shelf) -> tuple[int, int]:
        if self.wanted & shelf.gone:
            return 0, 0
        may = self.everything & ~self.spurned & ~shelf.gone
        sure = not (self.everything & ~self.spurned) & (shelf.gone | shelf.doubtful)
        return may, self.wanted if sure else 0


class RankingFacts(Facts):
    """`below` maps each choice that she made to those that she is proved to like less.

    A choice is an item, or the number `nothing`.
    """

    def read(self, ledger: Ledger, ahead: int) -> None:
        evidence = ledger.evidence(ItemRankings)
        self.nothing = self.game.item_count
        self._opting_out = 1 << self.nothing if self.game.opt_out else 0
        behind = ((1 << self.game.buyers) - 1) & ~ahead & ~(1 << self.buyer)
        self.below: dict[int, int] = {}
        for choice, beaten in evidence.beats[self.buyer].items():
            # An item that sold out was still there for her if one of its takers is behind her.
            if behind:
                rivals = evidence.rivals[self.buyer][choice].items()
                beaten |= mask_of(item for item, takers in rivals if takers & behind)
            self.below[choice] = beaten & ~(1 << choice)
        close(self.below)

    def proved(self) -> dict[str, Any]:
        """List the pairs [better, worse] from which the others follow. None is taking nothing."""
        names = [*self.names.items, None]
        pairs = [[names[a], names[b]] for a, direct in self._steps() for b in members(direct)]
        return {"prefers": pairs}

    def words(self) -> str:
        """Write the facts as chains, such as "tea > jam > the rest; oil > jam"."""
        names = [*self.names.items, "nothing"]
        chains: list[str] = []
        chain_end = None  # The choice with which the last chain ends, if it ends with just one.
        for choice, direct in self._steps():
            lower = members(direct)
            above = mask_of(other for other, below in self.below.items() if below >> choice & 1)
            covers_all = above | direct | 1 << choice == self.everything | self._opting_out
            if len(lower) > 2 and covers_all:
                tail = "the rest"
            else:
                tail = listed([names[item] for item in lower], most=None)
            if choice == chain_end:
                chains[-1] += f" > {tail}"
            else:
                chains.append(f"{names[choice]} > {tail}")
            chain_end = lower[0] if len(lower) == 1 else None
        return "; ".join(chains)

    def options(self, shelf: Shelf) -> tuple[int, int]:
        left = self.everything & ~shelf.gone
        surely_open = (left & ~shelf.doubtful) | self._opting_out
        may = left | self._opting_out
        if not surely_open:
            may |= 1 << self.nothing
        for choice, lower in self.below.items():
            if surely_open >> choice & 1:
                may &= ~lower
        must = may if may.bit_count() == 1 else 0
        return may & left, must & left

    def fitted_words(self, world: World) -> str:
        return " > ".join(self.fitted(world)) or "wants nothing"

    def _steps(self) -> Iterator[tuple[int, int]]:
        """Yield each choice with those directly below it, starting where the most are below."""
        for choice in sorted(self.below, key=lambda each: (-self.below[each].bit_count(), each)):
            if direct := directly_below(self.below, choice, self.below):
                yield choice, direct


def _label(name: str) -> str:
    return f"item {name}:" if name.isdigit() else f"{name}:"


class ValueRangeFacts(Facts):
    """The `lowest` and the `highest` that her value for each item can be, in price steps."""

    def read(self, ledger: Ledger, ahead: int) -> None:
        evidence = ledger.evidence(ValueBounds)
        items, top = range(self.game.item_count), self.game.value_count - 1
        missed = evidence.missed[self.buyer]
        self.lowest = [evidence.values[self.buyer].get(item, 0) for item in items]
        self.highest = [
            min([top, *(p for by, p in missed.get(item, {}).items() if not ahead >> by & 1)])
            for item in items
        ]

    def _amount(self, steps: int) -> float:
        """Convert steps to the user's unit. A float is exact here, with ten digits at most."""
        return float(self.names.price(steps)) if self.names.places else steps

    def _ranges(self) -> dict[str, tuple[Any, Any]]:
        ranges = {}
        for item, name in enumerate(self.names.items):
            low, high = self._amount(self.lowest[item]), self._amount(self.highest[item])
            ranges[name] = low, None if self.open_top and self.is_open(item) else high
        return ranges

    def is_open(self, item: int) -> bool:
        """Whether nothing but the game's highest value limits this one from above."""
        return self.highest[item] == self.game.max_value

    def proved(self) -> dict[str, Any]:
        return {"values": {name: list(ends) for name, ends in self._ranges().items()}}

    def words(self) -> str:
        places, top = self.names.places, self._amount(self.game.value_count - 1)
        parts = []
        for name, (low, high) in self._ranges().items():
            if low == 0 and high in (None, top):
                continue  # Nothing is known of this value.
            part = f"{_label(name)} {low:.{places}f}"
            if high is None:
                part += " or more"
            elif high != low:
                part += f" to {high:.{places}f}"
            parts.append(part)
        return ", ".join(parts)

    def options(self, shelf: Shelf) -> tuple[int, int]:
        may, must = (
            mask_of(item for item, value in enumerate(values) if value > shelf.prices[item])
            for values in (self.highest, self.lowest)
        )
        return may & ~shelf.gone, must & ~(shelf.gone | shelf.doubtful)

    def fitted(self, world: World) -> list[Any]:
        return [self._amount(value) for value in world.preferences[self.buyer]]

    def fitted_words(self, world: World) -> str:
        values = zip(self.names.items, self.fitted(world), strict=True)
        return ", ".join(f"{_label(name)} {value:.{self.names.places}f}" for name, value in values)


class ValueGapFacts(ValueRangeFacts):
    """For a buyer who takes one item: `floors[a, b]` is the least that value[a] - value[b] can be.

    The last row and column stand for taking nothing, whose value is 0.
    """

    def read(self, ledger: Ledger, ahead: int) -> None:
        import numpy as np

        evidence = ledger.evidence(Differences)
        size = self.game.item_count + 1
        floors = np.full((size, size), -np.inf)
        floors[:, NOTHING] = 0
        np.fill_diagonal(floors, 0)
        for (choice, other, taker), gap in evidence.gaps[self.buyer].items():
            if not ahead >> taker & 1:
                floors[choice, other] = max(floors[choice, other], gap)
        choices = {NOTHING, *(choice for choice, _, _ in evidence.gaps[self.buyer])}

        def add_what_follows() -> None:
            """Floyd and Warshall's method. Only a choice that she made can lie on a path."""
            for between in sorted(choices):
                np.maximum(floors, floors[:, [between]] + floors[[between]], out=floors)

        add_what_follows()
        # Note which values her choices leave unbounded, before the game's own limit is applied.
        self._open = np.isinf(floors[NOTHING])
        floors[NOTHING] = np.maximum(floors[NOTHING], 1 - self.game.value_count)
        add_what_follows()
        self.floors = floors
        self.lowest = [int(floor) for floor in floors[:NOTHING, NOTHING]]
        self.highest = [-int(floor) for floor in floors[NOTHING, :NOTHING]]

    def is_open(self, item: int) -> bool:
        return bool(self._open[item])

    def options(self, shelf: Shelf) -> tuple[int, int]:
        prices, left = (*shelf.prices, 0), self.everything & ~shelf.gone
        sure = [NOTHING, *members(left & ~shelf.doubtful)]
        may = [
            other
            for other in (NOTHING, *members(left))
            if not any(
                self.floors[item, other] >= prices[item] - prices[other] + (other < item)
                for item in sure
                if item != other
            )
        ]
        items = mask_of(item for item in may if item != NOTHING)
        return items, items if len(may) == 1 else 0


class AnyRuleFacts(Facts):
    def read(self, ledger: Ledger, ahead: int) -> None:
        from arena.referee.evidence.any_rule import ListedPreferences  # This loads NumPy.

        evidence = ledger.evidence(ListedPreferences)
        table = evidence.table
        numbers = table.numbers(evidence.fitting(self.buyer, ahead))
        self._left = [table.preferences[number] for number in numbers]
        self._total = len(table.preferences)

    def proved(self) -> dict[str, Any]:
        few = len(self._left) <= _MOST_IN_JSON
        return {"left": len(self._left), "one_of": list(map(list, self._left)) if few else None}

    def words(self) -> str:
        if len(self._left) <= _MOST_NAMED:
            return f"has the preference {listed(map(str, self._left), 'or')}"
        is_news = len(self._left) < self._total
        return f"has one of {len(self._left):,} preferences, of {self._total:,}" if is_news else ""

    def options(self, shelf: Shelf) -> tuple[int, int]:
        gone, doubtful = members(shelf.gone), members(shelf.doubtful & ~shelf.gone)
        if len(self._left) << len(doubtful) > _MOST_CHOICES:
            return self.everything & ~shelf.gone, 0
        may, must = 0, self.everything
        for size in range(len(doubtful) + 1):
            for more in combinations(doubtful, size):
                for preference in self._left:
                    took = mask_of(self.game.choose(preference, {*gone, *more}, shelf.prices))
                    may, must = may | took, must & took
        return may, must

    def fitted(self, world: World) -> list[Any]:
        return list(world.preferences[self.buyer])

    def fitted_words(self, world: World) -> str:
        return f"has the preference {world.preferences[self.buyer]}"


_TUNED: dict[type[Rule], type[Facts]] = {
    built_in.SingleItem: SingleItemFacts,
    built_in.SingleMinded: ConflictFacts,
    built_in.SingleMindedBundles: BundleFacts,
    built_in.Additive: AdditiveFacts,
    built_in.UnitDemand: RankingFacts,
    built_in.AdditivePrices: ValueRangeFacts,
    built_in.UnitDemandPrices: ValueGapFacts,
}


def facts_kind(game: Game) -> type[Facts]:
    return _TUNED.get(type(rule_of(game)), AnyRuleFacts)
