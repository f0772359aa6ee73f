"""The behaviours of a tiny game as a table, and keys under which to remember sets of them."""

from __future__ import annotations

from hashlib import blake2b

import numpy as np

from arena.beliefs.listed.enumeration import Enumeration, listed_worlds
from arena.game.answers import Numbers
from arena.game.game import Game
from arena.game.values import Outcome
from arena.support.budget import stop_if_cancelled
from arena.support.progress import report


class Behaviours:
    """A behaviour is a class of worlds that answer every query alike.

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

    def key(self, counts: Numbers) -> bytes:
        """Return a key for the set of behaviours that gives each cell so many times.

        A set that rounds have left is determined by the cells that it can still give. Sets with
        the same key have the same value.
        """
        possible = np.flatnonzero(counts)
        if self._renumbering is not None:
            possible = self._renumbering.canonical(possible, counts[possible])
        return blake2b(possible.tobytes(), digest_size=16).digest()


class _Renumbering:
    """Renumbering the buyers does not change the value of a set, so it need not change its key."""

    def __init__(self, worlds: Enumeration, behaviours: Behaviours) -> None:
        buyers, queries = worlds.game.buyers, behaviours.queries
        cells = zip(behaviours.query_of.tolist(), behaviours.outcomes, strict=True)
        self._digits = np.array([worlds.digits(queries[at], outcome) for at, outcome in cells])
        self._powers = worlds.base ** np.arange(buyers)
        # The queries come in runs with the same prices, and each run has every set of buyers.
        self._price_of = behaviours.query_of // ((1 << buyers) - 1) * worlds.base**buyers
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
