"""The exact value of a tiny game: the fewest mistakes that any learner can guarantee.

A set of worlds is worth k if some query splits off two parts that are each worth k - 1: the
learner must predict one, and the adversary reveals the other.
"""

from collections.abc import Iterator
from hashlib import blake2b
from types import SimpleNamespace
from typing import Any

import numpy as np

from arena.beliefs.listed.enumeration import Enumeration, listed_worlds
from arena.game import Game, Outcome
from arena.game.answers import Numbers, grouped
from arena.support import SharedCache, report, stop_if_cancelled

_ANY = 1 << 30
Behaviours = SimpleNamespace  # In older pickles, this holds some of a Solver's attributes.


class _Renumbering:
    """Renumbering the buyers does not change the value of a set, so it need not change its key."""

    def __init__(self, worlds: Enumeration, solver: "Solver") -> None:
        buyers, queries = worlds.game.buyers, solver.queries
        cells = zip(solver.query_of.tolist(), solver.outcomes, strict=True)
        self._digits = np.array([worlds.digits(queries[at], outcome) for at, outcome in cells])
        self._powers = worlds.base ** np.arange(buyers)
        # The queries come in runs with the same prices, and each run has every set of buyers.
        self._price_of = solver.query_of // ((1 << buyers) - 1) * worlds.base**buyers
        # What a cell says of each buyer, in terms that do not depend on how buyers are numbered.
        shape = np.sort(self._digits, axis=1) @ self._powers + self._price_of
        self._roles = _scrambled(_scrambled(shape)[:, None] + self._digits)

    def canonical(self, cells: Numbers, counts: Numbers) -> Numbers:
        """Code these cells with the buyers sorted by their roles in them.

        Most sets that differ only in the numbering then give the same codes, and no others do.
        """
        roles = _scrambled(counts) @ self._roles[cells]
        weights = np.empty_like(self._powers)
        weights[np.argsort(roles, kind="stable")] = self._powers
        renumbered: Numbers = self._digits[cells] @ weights + self._price_of[cells]
        renumbered.sort()
        return renumbered


def _scrambled(numbers: Numbers) -> Numbers:
    """Return a cheap hash of each number."""
    mixed = (numbers + 1) * 0x2545F4914F6CDD1D
    return (mixed ^ (mixed >> 29)) * 0x1B03738712FAD5C9


class Solver(SharedCache):
    """Searches sets of behaviours. A behaviour is a class of worlds that answer every query alike.

    Each pair of a query and one of its outcomes has a number, and is called a cell.
    `cells[behaviour, query]` is the cell of the outcome that this behaviour gives.
    """

    def __init__(self, game: Game) -> None:
        worlds = listed_worlds(game)
        self.queries = list(game.queries())
        self.outcomes: list[Outcome] = []  # The outcome of each cell.
        query_of = []
        everything = np.arange(worlds.count)
        rows = np.empty((worlds.count, len(self.queries)), np.int32)
        for number, query in enumerate(self.queries):
            stop_if_cancelled()
            report(f"listing query {number + 1:,} of {len(self.queries):,}")
            for outcome, part in worlds.split(query, everything).items():
                rows[part, number] = len(self.outcomes)
                self.outcomes.append(outcome)
                query_of.append(number)
        self.cells = rows[list({row.tobytes(): at for at, row in enumerate(rows)}.values())]
        self.query_of = np.array(query_of)
        # In a game with an order, all buyers have the same preferences to choose from. In a
        # mechanism their numbers may matter, as when a tie goes to the lower number.
        self._renumbering = _Renumbering(worlds, self) if isinstance(worlds, Enumeration) else None
        self.numbers = {query: number for number, query in enumerate(self.queries)}
        self._known: dict[bytes, list[int]] = {}  # the least and the most that a set is worth

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_behaviours" in state:  # Older pickles keep some attributes in an object of their own.
            state |= vars(state.pop("_behaviours"))
        vars(self).update(state)

    def everything(self) -> Numbers:
        """All the behaviours: the position before the first round."""
        return np.arange(len(self.cells))

    def parts(self, alive: Numbers, query: int) -> dict[Outcome, Numbers]:
        """Splits a set of behaviours by their outcomes for the query of this number."""
        cells = grouped(alive, self.cells[alive, query])
        return {self.outcomes[cell]: part for cell, part in cells.items()}

    def value(self, alive: Numbers) -> int:
        value = 0
        while self.is_worth(alive, value + 1):
            value += 1
        return value

    def is_worth(self, alive: Numbers, target: int) -> bool:
        """Whether an adversary can force `target` mistakes from this set of behaviours."""
        if len(alive) < 1 << target:
            return False
        if target <= 1:
            return True
        table, counts = self._count(alive)
        known = self._known.setdefault(self._key(counts), [1, _ANY])
        if known[0] < target <= known[1]:
            if len(self._known) % 64 == 0:
                stop_if_cancelled()
                report(f"searched {len(self._known):,} positions")
            if next(self._forcing(alive, target, table, counts), None) is None:
                known[1] = target - 1
            else:
                known[0] = target
        return target <= known[0]

    def forcing_query(self, alive: Numbers, value: int) -> int:
        """A query with two outcomes that each leave a set worth `value` - 1."""
        return next(self._forcing(alive, value, *self._count(alive)))

    def _key(self, counts: Numbers) -> bytes:
        """Return a key for the set of behaviours that gives each cell so many times.

        A set that rounds have left is determined by the cells that it can still give. Sets with
        the same key have the same value.
        """
        possible = np.flatnonzero(counts)
        if self._renumbering is not None:
            possible = self._renumbering.canonical(possible, counts[possible])
        return blake2b(possible.tobytes(), digest_size=16).digest()

    def _count(self, alive: Numbers) -> tuple[Numbers, Numbers]:
        """The cells of these behaviours, and how many of them give each cell."""
        table: Any = self.cells[alive]
        return table, np.bincount(table.ravel(), minlength=len(self.outcomes))

    def _forcing(
        self, alive: Numbers, target: int, table: Numbers, counts: Numbers
    ) -> Iterator[int]:
        """Yields each query with two outcomes that both leave a set worth `target` - 1."""
        open_queries = np.count_nonzero(counts[table[0]] < len(alive))
        if open_queries < target:
            return  # Each query can draw only one mistake.
        # A set that is worth k has at least 2^k behaviours.
        large = np.flatnonzero(counts >= 2 ** (target - 1))
        options: dict[int, list[tuple[int, int]]] = {}
        for cell, query, count in zip(
            large.tolist(), self.query_of[large].tolist(), counts[large].tolist(), strict=True
        ):
            options.setdefault(query, []).append((count, cell))
        splits = [(sorted(each, reverse=True), q) for q, each in options.items() if len(each) > 1]
        # The most even splits are the likeliest to work, so they are tried first.
        for parts, query in sorted(splits, key=lambda option: -option[0][1][0]):
            # The second largest part is likelier to fall short than the largest, so it goes first.
            parts[0], parts[1] = parts[1], parts[0]
            needed = 2
            for tried, (_, cell) in enumerate(parts):
                if len(parts) - tried < needed:
                    break
                if self.is_worth(alive[table[:, query] == cell], target - 1):
                    needed -= 1
                if not needed:
                    yield query
                    break
