"""Reads PrefLib's rankings and categories, in the current format and the one before 2022."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Sequence
from typing import TYPE_CHECKING

from arena.game.limits import MAX_BUYERS, MAX_ITEMS
from arena.game.names import Names
from arena.game.spec import GameSpec
from arena.game.values import World
from arena.support.errors import InputError, brief
from arena.worlds.scenario import LineReader, WorldFile, number

if TYPE_CHECKING:
    from numpy.random import Generator

_KINDS = ("soc", "soi", "toc", "toi", "cat")
_MOST_VOTERS = 10**9
_GROUP = re.compile(r"\s*+(?:\{([^{}]*+)\}|([^,{}]++))\s*+(?:,|$)")


class PrefLib(LineReader):
    def __init__(self, suffix: str, rng: Generator, sample: bool) -> None:
        super().__init__(suffix, rng, sample)
        self._kind = suffix.lstrip(".")
        self._items = 0
        self._voters: int | None = None
        self._names: dict[int, str] = {}  # by the file's own ids
        self._numbers: dict[int, int] = {}  # our number for each id, fixed by the first vote
        self._votes: list[list[list[int]]] = []
        self._ends = [0]  # the running total of voters after each vote

    def read(self, line: str) -> None:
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

    def finish(self) -> WorldFile:
        buyers = self._ends[-1]
        if not buyers or self._voters not in (None, buyers):
            promised = self._voters or "some"
            raise InputError(f"the header promises {promised} voters, but {buyers} follow")
        voters: Sequence[int] = range(min(buyers, MAX_BUYERS))
        if self.sample and buyers > MAX_BUYERS:
            voters = sorted(self.rng.choice(buyers, MAX_BUYERS, replace=False).tolist())
        votes = [self._votes[bisect_right(self._ends, voter) - 1] for voter in voters]
        if self._kind == "cat":
            game, wishes = "additive", [sorted(vote[0]) if vote else [] for vote in votes]
        else:
            game, wishes = "unit-demand", [self._break_ties(vote) for vote in votes]
        return WorldFile(
            World(self.rng.permutation(len(voters)).tolist(), wishes),
            (game,),
            self._items,
            Names(
                tuple(f"voter {voter + 1}" for voter in voters),
                tuple(self._names.get(item, str(item)) for item in self._numbers),
            ),
            GameSpec(game),
            buyers - len(voters),
        )

    def _break_ties(self, vote: list[list[int]]) -> list[int]:
        ranking: list[int] = []
        for tied in vote:
            ranking += self.rng.permutation(sorted(tied)).tolist() if len(tied) > 1 else tied
        return ranking


class LegacyPrefLib(PrefLib):
    """Reads the old format: an item count, a line for each item, `voters,sum,unique`, votes."""

    def read(self, line: str) -> None:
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
