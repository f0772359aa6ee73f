"""The referee's work, for callers inside arena, which have checked each move's form already."""

from __future__ import annotations

from contextlib import suppress

from arena.game.game import Game
from arena.game.rule import RuleError
from arena.game.values import Outcome, Query, World
from arena.referee.errors import Impossible
from arena.referee.lies import Inconsistent
from arena.referee.unsat_core import Round, new_search


class Ledger:
    """Rounds that some world explains. Its methods are those of Referee, on well-formed moves."""

    def __init__(self, game: Game) -> None:
        self.game = game
        self.rounds = 0
        self.search = new_search(game)
        self.telling: list[Round] = []  # the rounds that showed something new: cores use these
        self._witness: World | None = None

    def record(self, query: Query, outcome: Outcome) -> None:
        if not self.accepts(query, outcome):
            lie = Round(self.rounds + 1, query, outcome)
            proof = Inconsistent(self.game, self.telling.copy(), lie, self._refusal)
            if self.search.evidence.needs_confirming:
                with suppress(Impossible):  # it sells what is not there, whatever the rule
                    self.search.evidence.confirm(round_[1:] for round_ in proof._proof[0])
            raise proof

    def accepts(self, query: Query, outcome: Outcome) -> bool:
        """Records a round if some world explains it, and says whether it did."""
        trail = self.search.trail
        try:
            self.search.add(query, outcome)
        except BaseException as failure:
            trail.undo(0)
            if isinstance(failure, Impossible):
                self._refusal = failure.with_traceback(None)
                return False
            raise
        self.rounds += 1
        if trail.changes:
            trail.changes.clear()
            self.telling.append(Round(self.rounds, query, outcome))
            self._witness = None
        return True

    def allows(self, query: Query, outcome: Outcome) -> bool:
        try:
            self.search.add(query, outcome)
        except Impossible:
            return False
        finally:
            self.search.trail.undo(0)
        return True

    def witness(self) -> World:
        if self._witness is None:
            world, evidence = self.search.witness(), self.search.evidence
            for _, query, outcome in self.telling if evidence.needs_confirming else ():
                if self.game.outcome(world, query) != outcome:
                    evidence.confirm([(query, outcome)])
                    raise RuleError(f"the rule {self.game.name} is not repeatable")
            self._witness = world
        return self._witness
