"""The worlds of a tiny game that are still possible."""

from __future__ import annotations

from typing import TYPE_CHECKING

from arena.game.game import Game
from arena.game.validation import check_outcome, check_query
from arena.game.values import Outcome, OutcomeLike, Query, QueryLike

if TYPE_CHECKING:
    from arena.beliefs.listed.enumeration import Numbers


class AllWorlds:
    """Every world that explains the rounds seen. See `too_large_to_list` for which games fit."""

    def __init__(self, game: Game) -> None:
        import numpy as np

        from arena.beliefs.listed.enumeration import Enumeration

        self._game, self._worlds = game, Enumeration(game)
        self._alive = np.arange(self._worlds.count)
        self._last: tuple[Query, dict[Outcome, Numbers]] | None = None

    def __len__(self) -> int:
        return len(self._alive)

    def votes(self, query: QueryLike) -> dict[Outcome, int]:
        """How many worlds give each outcome, from the most."""
        parts = self._split(check_query(self._game, query))
        counts = {outcome: len(part) for outcome, part in parts.items()}
        return dict(sorted(counts.items(), key=lambda vote: -vote[1]))

    def observe(self, query: QueryLike, outcome: OutcomeLike) -> None:
        """Drops the worlds that answer otherwise."""
        asked = check_query(self._game, query)
        shown = check_outcome(self._game, asked, outcome)
        self._alive = self._split(asked).get(shown, self._alive[:0])
        self._last = None

    def _split(self, query: Query) -> dict[Outcome, Numbers]:
        if self._last is None or self._last[0] != query:
            from arena.beliefs.listed.enumeration import split

            parts = split(self._alive, self._worlds.answers(query, self._alive))
            self._last = query, {self._worlds.decode(code): part for code, part in parts.items()}
        return self._last[1]
