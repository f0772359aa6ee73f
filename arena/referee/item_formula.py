"""The rounds of `single-minded`, with a stated number of items, as a formula for a SAT solver."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from itertools import combinations, pairwise

from pysat.card import CardEnc, EncType
from pysat.solvers import Solver

from arena.game import Game, Preference, Shown, World
from arena.referee.errors import Impossible, Undecided
from arena.support import mask_of, members
from arena.support.bitsets import shortest_path

CLAUSE_BUDGET = 3_000_000
_PROPAGATIONS_AT_A_TIME = 200_000


class Formula:
    """Has variables for who wants which item and who is ahead of whom.

    Each round also has a switch: a variable that turns its clauses on when it is assumed true.
    """

    def __init__(self, game: Game) -> None:
        self._game = game
        self._items = range(game.item_count)
        self._solver = Solver(name="glucose4")
        self._top = game.buyers * game.item_count
        self._clauses = 0
        self._switches: dict[Shown, int] = {}
        self._before: dict[tuple[int, int], int] = {}
        self._blocks: dict[tuple[int, int, int], int] = {}
        self._apart: dict[tuple[int, int], int] = {}
        for buyer in range(game.buyers):
            self._require([self._wants(buyer, item) for item in self._items])

    @property
    def rounds(self) -> int:
        return len(self._switches)

    @property
    def is_full(self) -> bool:
        return self._clauses > CLAUSE_BUDGET

    def pin(self, buyer: int, item: int) -> None:
        """Make a buyer want an item. Where items are alike, that breaks their symmetry."""
        self._require([self._wants(buyer, item)])

    def solve(self, rounds: list[Shown], near: World, budget: int) -> World:
        """Return a world that explains `rounds`, and start looking for it at `near`."""
        switches = [self._switch(round_) for round_ in rounds]
        phases = [
            self._wants(buyer, item) * (1 if item in bundle else -1)
            for buyer, bundle in enumerate(near.preferences)
            for item in self._items
        ]
        self._solver.set_phases(phases)
        limit = self._conflicts() + budget
        for _ in range(budget):
            answer = self._decide(switches, limit)
            if answer is False:
                raise Impossible(f"it would take more than the game's {len(self._items)} items")
            if answer is None:
                break
            true = {literal for literal in self._solver.get_model() if literal > 0}
            if (order := self._order(true)) is not None:
                return World(order, [self._bundle(buyer, true) for buyer in sorted(order)])
        raise Undecided(f"the SAT solver found no answer within {budget:,} conflicts")

    def _decide(self, switches: list[int], limit: int) -> bool | None:
        """Solve in short slices, so that Python can handle Ctrl-C between them.

        A single long call would let PySAT install a signal handler of its own.
        """
        while True:
            self._solver.conf_budget(max(1, limit - self._conflicts()))
            self._solver.prop_budget(_PROPAGATIONS_AT_A_TIME)
            answer: bool | None = self._solver.solve_limited(switches, expect_interrupt=True)
            if answer is not None or self._conflicts() >= limit:
                return answer

    def _conflicts(self) -> int:
        return int(self._solver.accum_stats()["conflicts"])

    def _bundle(self, buyer: int, true: set[int]) -> Preference:
        return tuple(item for item in self._items if self._wants(buyer, item) in true)

    def _order(self, true: set[int]) -> list[int] | None:
        """Return the solution's order. If it has a cycle, forbid that and return None.

        Cycles are forbidden as they turn up: transitivity in full takes n³ clauses.
        """
        ahead, behind = [0] * self._game.buyers, [0] * self._game.buyers
        for (first, second), variable in self._before.items():
            if variable in true:
                ahead[second] |= 1 << first
                behind[first] |= 1 << second
        order: list[int] = []
        left = (1 << len(ahead)) - 1
        while ready := [buyer for buyer in members(left) if not ahead[buyer] & left]:
            order += ready
            left ^= mask_of(ready)
        for buyer in members(left):
            if cycle := shortest_path(buyer, buyer, ahead, behind):
                edges = pairwise(cycle)
                self._require([-self._before[earlier, later] for later, earlier in edges])
        return None if left else order

    def _switch(self, round_: Shown) -> int:
        if round_ not in self._switches:
            query, outcome = round_
            switch, winners = self._fresh(), list(outcome)
            self._all_served(switch, winners)
            for buyer in query.buyers:
                if buyer not in outcome:
                    self._require([-switch, *self._reasons_to_lose(buyer, winners)])
            self._switches[round_] = switch
        return self._switches[round_]

    def _all_served(self, switch: int, winners: list[int]) -> None:
        scarce = [item for item in self._items if self._game.supply(item) == 1]
        pairs = list(combinations(winners, 2)) if scarce else []
        for pair in pairs:
            if pair not in self._apart:
                self._apart[pair] = apart = self._fresh()
                for item in scarce:
                    self._require([-apart, *(-self._wants(buyer, item) for buyer in pair)])
            self._require([-switch, self._apart[pair]])
        for item in self._items:
            if 1 < (copies := self._game.supply(item)) < len(winners):
                spare = [-self._wants(buyer, item) for buyer in winners]
                self._at_least(switch, spare, len(winners) - copies)

    def _reasons_to_lose(self, loser: int, winners: list[int]) -> Iterable[int]:
        for item in self._items:
            copies = self._game.supply(item)
            if copies <= len(winners):
                blocks = [self._block(winner, loser, item) for winner in winners]
                if copies == 1:
                    yield from blocks
                else:
                    sold_out = self._fresh()
                    yield sold_out
                    self._at_least(sold_out, blocks, copies)

    def _block(self, winner: int, loser: int, item: int) -> int:
        """Return a variable which implies that both want the item and that the winner is ahead."""
        if (winner, loser, item) not in self._blocks:
            if (winner, loser) not in self._before:
                self._before[winner, loser] = before = self._fresh()
                if (loser, winner) in self._before:
                    self._require([-before, -self._before[loser, winner]])
            self._blocks[winner, loser, item] = block = self._fresh()
            self._require([-block, self._wants(winner, item)])
            self._require([-block, self._wants(loser, item)])
            self._require([-block, self._before[winner, loser]])
        return self._blocks[winner, loser, item]

    def _at_least(self, condition: int, literals: list[int], count: int) -> None:
        clauses, variables = _counter(len(literals), count)
        named = [0, *literals, *(self._fresh() for _ in range(len(literals), variables))]
        for clause in clauses:
            self._require([-condition, *(named[n] if n > 0 else -named[-n] for n in clause)])

    def _wants(self, buyer: int, item: int) -> int:
        return 1 + buyer * len(self._items) + item

    def _fresh(self) -> int:
        self._top += 1
        return self._top

    def _require(self, clause: list[int]) -> None:
        self._clauses += 1
        if self.is_full:
            raise Undecided(f"the SAT formula would have over {CLAUSE_BUDGET:,} clauses")
        self._solver.add_clause(clause)


@lru_cache(maxsize=64)
def _counter(size: int, least: int) -> tuple[list[list[int]], int]:
    """Return clauses that make `least` of the variables 1 to `size` true, and the top variable."""
    # On the main thread, PySAT would replace the handler for Ctrl-C, so run it on another.
    with ThreadPoolExecutor(1) as aside:
        literals, encoding = list(range(1, size + 1)), EncType.seqcounter
        encoded = aside.submit(CardEnc.atleast, literals, least, size, encoding=encoding).result()
    return encoded.clauses, encoded.nv
