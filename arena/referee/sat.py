"""The search for `single-minded` with a stated number of items.

Sharing out so few items is edge clique cover, which is NP-hard, so a SAT solver does it.
"""

from arena.game import Game, Outcome, Query, Shown, World
from arena.referee.errors import Undecided
from arena.referee.item_formula import Formula
from arena.referee.peeling import Peeling

# The budget counts the solver's conflicts and not seconds, so a verdict is the same everywhere.
CONFLICT_BUDGET = 200_000


class SatSearch(Peeling):
    """Peels as if items were unlimited, which refutes most lies, and then fits the real items."""

    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self._rounds: dict[Shown, None] = {}
        self._world = World(self.order, [(0,)] * game.buyers)
        self._formula: Formula | None = None

    def add(self, query: Query, outcome: Outcome) -> None:
        mark = len(self.trail.changes)
        super().add(query, outcome)
        if len(self.trail.changes) == mark:
            return  # Earlier rounds imply this one, whatever the number of items.
        self.trail.put(self._rounds, (query, outcome), None)
        if self.game.outcome(self._world, query) != outcome:
            self.trail.set_attribute(self, "_world", self._search())

    try_out = add  # Peeling alone does not know the number of items.

    def witness(self) -> World:
        return self._world

    def _search(self) -> World:
        game = self.game
        if all(game.supply(item) == game.max_copies for item in range(game.item_count)):
            loose = super().witness()
            if max(map(max, loose.preferences)) < game.item_count:
                return loose
        # Rounds that were tried and taken back stay in the formula, switched off.
        # Start a new formula when they come to outnumber the real ones.
        if self._formula is None or self._formula.rounds > 2 * len(self._rounds) + 100:
            self._formula = Formula(game)
        try:
            return self._formula.solve(list(self._rounds), self._world, CONFLICT_BUDGET)
        except Undecided:
            self._formula = None  # It may hold only half of a round.
            raise
