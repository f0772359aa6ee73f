"""The formats of world files: our own JSON, and the public PrefLib, CATS and DIMACS.

Ours is one object with a game's keys, an order and preferences. A reader of the others takes the
lines, which are stripped and not empty. The caller adds the file and the line to any InputError.
"""

import json
import math
import re
import warnings
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from typing import Any

from arena.game import GAMES, Game, GameSpec, Names, World, bundles_of, recorded_game
from arena.game.limits import MAX_BUYERS, MAX_ITEMS
from arena.game.validation import check_world
from arena.support import Generator, InputError, InputWarning, bounded, brief, check_format
from arena.worlds.scenario import WorldFile

FORMAT, VERSION = "arena-world", 1

_KINDS = ("soc", "soi", "toc", "toi", "cat")
_MOST_VOTERS = 10**9
_GROUP = re.compile(r"\s*+(?:\{([^{}]*+)\}|([^,{}]++))\s*+(?:,|$)")
_COUNTS = {"goods": (1, MAX_ITEMS), "bids": (1, MAX_BUYERS), "dummy": (0, MAX_BUYERS)}
_GRAPH_KINDS = ("edge", "edges", "col")

Bid = tuple[float, list[int]]  # a price, and the goods that it is offered for


def world_text(game: Game, world: World, names: Names) -> str:
    """The contents of a world file, with a line for each key."""
    keys = {"format": FORMAT, "version": VERSION}
    keys |= game.to_json() | world.to_json() | names.to_json()
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in keys.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def read_world_json(keys: dict[str, Any], given: str | None = None) -> WorldFile:
    """Reads a world file, the output of `--json` that has a `world`, or that `world` alone."""
    if "format" in keys:
        check_format(keys, FORMAT, VERSION)
    for part in ("game", "world"):
        if isinstance(keys.get(part), dict):
            keys = keys | keys[part]
    for needed in ("order", "preferences"):
        if not isinstance(keys.get(needed), list):
            raise InputError(f"a world needs the list '{needed}'")
    buyers = bounded(len(keys["order"]), "the number of buyers", 1, MAX_BUYERS)
    world = World(keys["order"], keys["preferences"])
    named = 1 + max(max(wish, default=0) for wish in world.preferences)
    if "game" not in keys:
        return WorldFile(world, GAMES, named)
    game = recorded_game({"buyers": buyers} | keys, given)
    check_world(game, world)
    stated = GameSpec(game.name, buyers, game.items, game.copies, game.max_value, game.opt_out)
    names = Names.from_json(keys, game)
    return WorldFile(world, (game.name,), game.items or named, names, stated)


class PrefLib:
    """Reads PrefLib's rankings and categories, in the format that it has had since 2022."""

    def __init__(self, suffix: str, rng: Generator, sample: bool) -> None:
        self._kind, self._rng = suffix.lstrip("."), rng
        # If there are too many buyers, this says whether to keep a random sample or the first ones.
        self._sample = sample
        self._items = 0
        self._voters: int | None = None
        self._names: dict[int, str] = {}  # by the file's own ids
        self._numbers: dict[int, int] = {}  # our number for each id, fixed by the first vote
        self._votes: list[list[list[int]]] = []
        self._ends = [0]  # the running total of voters after each vote

    def _read_line(self, line: str) -> None:
        if line.startswith("#"):
            key, _, value = line[1:].partition(":")
            self._read_header(" ".join(key.upper().split()), value.strip())
        else:
            count, colon, vote = line.partition(":")
            if not colon:
                raise InputError(f"expected 'COUNT: ITEM,ITEM,...', not {brief(line)}")
            self._read_vote(count, vote)

    def _read_header(self, key: str, value: str) -> None:
        if key == "DATA TYPE":
            self._kind = value.lower()
            if self._kind not in _KINDS:
                raise InputError(f"the data type {brief(value)} is none of {', '.join(_KINDS)}")
        elif key == "NUMBER ALTERNATIVES" and not self._votes:
            self._items = number(value, "the number of items", 1, MAX_ITEMS)
        elif key == "NUMBER VOTERS":
            self._voters = number(value, "the number of buyers", 1, _MOST_VOTERS)
        elif key.startswith("ALTERNATIVE NAME "):
            self._name_item(key.split()[-1], value)

    def _name_item(self, word: str, name: str) -> None:
        item = number(word, "an item's id", 0, MAX_ITEMS)
        if item in self._names:
            raise InputError(f"item {item} is named twice")
        self._names[item] = name or str(item)

    def _read_vote(self, count: str, text: str) -> None:
        if not self._items:
            raise InputError("expected '# NUMBER ALTERNATIVES: N' before the first vote")
        if not self._numbers:
            first = 0 if 0 in self._names else 1
            self._numbers = {first + item: item for item in range(self._items)}
        voters = number(count, "the number of buyers", 0, _MOST_VOTERS)
        groups: list[list[int]] = []
        position, text = 0, text.strip().rstrip(", \t")
        seen: set[int] = set()
        while position < len(text):
            found = _GROUP.match(text, position)
            if not found or len(groups) > 2 * MAX_ITEMS:
                raise InputError(f"expected an item or {{ITEM,...}} at {brief(text[position:])}")
            words = (found[1] or found[2] or "").split(",", self._items + 1)
            groups.append([self._item(word, seen) for word in words if word.strip()])
            position = found.end()
        if self._kind in ("soc", "toc") and len(seen) < self._items:
            raise InputError(f"a vote of a .{self._kind} file must rank all {self._items} items")
        if voters:
            self._votes.append(groups)
            self._ends.append(self._ends[-1] + voters)

    def _item(self, word: str, seen: set[int]) -> int:
        first = next(iter(self._numbers))
        item = number(word, "an item's id", first, first + self._items - 1)
        if item in seen:
            raise InputError(f"item {item} stands twice in one vote")
        seen.add(item)
        return self._numbers[item]

    def read(self, lines: Iterable[str]) -> WorldFile:
        for line in lines:
            self._read_line(line)
        buyers = self._ends[-1]
        if not buyers or self._voters not in (None, buyers):
            promised = self._voters or "some"
            raise InputError(f"the header promises {promised} voters, but {buyers} follow")
        voters: Sequence[int] = range(min(buyers, MAX_BUYERS))
        if self._sample and buyers > MAX_BUYERS:
            voters = sorted(self._rng.choice(buyers, MAX_BUYERS, replace=False).tolist())
        votes = [self._votes[bisect_right(self._ends, voter) - 1] for voter in voters]
        if self._kind == "cat":
            game, wishes = "additive", [sorted(vote[0]) if vote else [] for vote in votes]
        else:
            game, wishes = "unit-demand", [self._break_ties(vote) for vote in votes]
        world = World(self._rng.permutation(len(voters)).tolist(), wishes)
        items = tuple(self._names.get(item, str(item)) for item in self._numbers)
        names = Names(tuple(f"voter {voter + 1}" for voter in voters), items)
        return WorldFile(world, (game,), self._items, names, GameSpec(game), buyers - len(voters))

    def _break_ties(self, vote: list[list[int]]) -> list[int]:
        ranking: list[int] = []
        for tied in vote:
            ranking += self._rng.permutation(sorted(tied)).tolist() if len(tied) > 1 else tied
        return ranking


class LegacyPrefLib(PrefLib):
    """Reads the old format: an item count, a line for each item, `voters,sum,unique`, votes."""

    def _read_line(self, line: str) -> None:
        first, _, rest = line.partition(",")
        if not self._items:
            self._items = number(first, "the number of items", 1, MAX_ITEMS)
        elif len(self._names) < self._items:
            self._name_item(first, rest.strip())
        elif self._voters is None:
            if rest.rstrip(", \t").count(",") != 1:
                raise InputError(f"expected 'VOTERS,SUM,UNIQUE', not {brief(line)}")
            self._voters = number(rest.split(",")[0], "the number of buyers", 1, _MOST_VOTERS)
        else:
            self._read_vote(first, rest)


def read_cats(lines: Iterable[str]) -> WorldFile:
    """A bid is a single-minded buyer, and a higher price is a higher priority."""
    counts: dict[str, int] = {}
    bids: dict[int, Bid] = {}
    for line in lines:
        words = line.partition("%")[0].lower().split()
        if len(words) == 2 and words[0] in _COUNTS:
            if words[0] in counts or bids:
                raise InputError(f"'{words[0]}' must stand once, before the bids")
            counts[words[0]] = number(words[1], f"the number of {words[0]}", *_COUNTS[words[0]])
        elif words:
            _add_bid(words, counts, bids)
    if not bids or len(bids) < counts["bids"]:
        promised = counts.get("bids", "some")
        raise InputError(f"the header promises {promised} bids, but {len(bids)} follow")
    prices, bundles = zip(*bids.values(), strict=True)
    world = World(sorted(range(len(prices)), key=lambda buyer: -prices[buyer]), bundles)
    items = range(counts["goods"] + counts.get("dummy", 0))
    goods = tuple(f"{'good' if item < counts['goods'] else 'dummy'} {item}" for item in items)
    return _single_minded(world, len(items), Names(tuple(f"bid {bid}" for bid in bids), goods))


def _add_bid(words: list[str], counts: dict[str, int], bids: dict[int, Bid]) -> None:
    if not counts.keys() >= {"goods", "bids"}:
        raise InputError("expected 'goods N' and 'bids N' before the first bid")
    if len(words) < 4 or words[-1] != "#":
        raise InputError(f"expected 'ID PRICE GOODS... #', not {brief(' '.join(words))}")
    bid = number(words[0], "a bid's id", 0, 10**9)
    if bid in bids:
        raise InputError(f"there are two bids with the id {bid}")
    if len(bids) == counts["bids"]:
        raise InputError(f"the header promises only {len(bids):,} bids")
    try:
        price = float(words[1])
    except ValueError:
        price = math.nan
    if not math.isfinite(price):
        raise InputError(f"a price must be a number such as 1.5, not {brief(words[1])}")
    last = counts["goods"] + counts.get("dummy", 0) - 1
    bids[bid] = price, sorted({number(word, "a good", 0, last) for word in words[2:-1]})


def read_dimacs(lines: Iterable[str], rng: Generator) -> WorldFile:
    """A vertex is a single-minded buyer, and an edge is an item that two of them want."""
    vertices = promised = listed = 0
    edges: set[tuple[int, int]] = set()
    for line in lines:
        kind, *words = line.lower().split(maxsplit=4)
        if kind.startswith("c") or kind == "n":  # a comment, or a vertex's weight
            continue
        if kind == "p" and not vertices and len(words) == 3 and words[0] in _GRAPH_KINDS:
            vertices = number(words[1], "the number of buyers", 1, MAX_BUYERS)
            promised = number(words[2], "the number of edges", 0, 2 * MAX_BUYERS**2)
        elif kind == "e" and vertices and len(words) == 2:
            low, high = sorted(number(word, "a vertex", 1, vertices) - 1 for word in words)
            listed += 1
            if low != high:
                edges.add((low, high))
        else:
            expected = "e U V" if vertices else "p edge VERTICES EDGES"
            raise InputError(f"expected '{expected}', not {brief(line)}")
    if not vertices:
        raise InputError("there is no line 'p edge VERTICES EDGES'")
    # Files list each edge once or twice, and count it once or twice.
    if promised not in (listed, len(edges), 2 * len(edges)):
        miscount = f"the header promises {promised:,} edges, but {listed:,} follow"
        if listed < promised:
            raise InputError(miscount)
        warnings.warn(miscount, InputWarning, stacklevel=2)
    bundles = bundles_of(sorted(edges), vertices)
    world = World(rng.permutation(vertices).tolist(), bundles)
    names = Names(tuple(f"v{vertex + 1}" for vertex in range(vertices)))
    return _single_minded(world, 1 + max(map(max, bundles)), names)


def _single_minded(world: World, items: int, names: Names) -> WorldFile:
    games = ("single-minded", "single-minded-bundles")
    return WorldFile(world, games, items, names, GameSpec("single-minded"))


def number(word: str, what: str, least: int, most: int) -> int:
    """Parse a whole number from `least` to `most`. `what` names it in the error."""
    word = word.strip()
    if not (word.isascii() and word.isdigit() and len(word) < 100):
        raise InputError(f"{what} must be a whole number, not {brief(word)}")
    return bounded(int(word), what, least, most)
