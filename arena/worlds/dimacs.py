"""DIMACS graphs: a vertex is a single-minded buyer, and an edge an item that two of them want."""

import warnings

from arena.game.limits import MAX_BUYERS
from arena.game.names import Names
from arena.game.spec import GameSpec
from arena.game.values import World
from arena.support.errors import InputError, InputWarning, brief
from arena.worlds.scenario import LineReader, WorldFile, number


class Dimacs(LineReader):
    _vertices = 0
    _promised = 0
    _listed = 0
    _edges: set[tuple[int, int]]

    def read(self, line: str) -> None:
        kind, *words = line.lower().split(maxsplit=4)
        if kind.startswith("c") or kind == "n":  # a comment, or a vertex's weight
            return
        if kind == "p" and not self._vertices:
            if len(words) != 3 or words[0] not in ("edge", "edges", "col"):
                raise InputError(f"expected 'p edge VERTICES EDGES', not {brief(line)}")
            self._vertices = number(words[1], "the number of buyers", 1, MAX_BUYERS)
            self._promised = number(words[2], "the number of edges", 0, 2 * MAX_BUYERS**2)
            self._edges = set()
        elif kind == "e" and self._vertices and len(words) == 2:
            low, high = sorted(number(word, "a vertex", 1, self._vertices) - 1 for word in words)
            self._listed += 1
            if low != high:
                self._edges.add((low, high))
        else:
            expected = "e U V" if self._vertices else "p edge VERTICES EDGES"
            raise InputError(f"expected '{expected}', not {brief(line)}")

    def finish(self) -> WorldFile:
        if not self._vertices:
            raise InputError("there is no line 'p edge VERTICES EDGES'")
        # Files list each edge once or twice, and count it once or twice.
        if self._promised not in (self._listed, len(self._edges), 2 * len(self._edges)):
            miscount = f"the header promises {self._promised:,} edges, but {self._listed:,} follow"
            if self._listed < self._promised:
                raise InputError(miscount)
            warnings.warn(miscount, InputWarning, stacklevel=2)
        bundles: list[list[int]] = [[] for _ in range(self._vertices)]
        for item, edge in enumerate(sorted(self._edges)):
            for buyer in edge:
                bundles[buyer].append(item)
        items = len(self._edges)
        for bundle in bundles:
            if not bundle:
                bundle.append(items)
                items += 1
        return WorldFile(
            World(self.rng.permutation(self._vertices).tolist(), bundles),
            ("single-minded", "single-minded-bundles"),
            items,
            Names(tuple(f"v{vertex + 1}" for vertex in range(self._vertices))),
            GameSpec("single-minded"),
        )
