"""The referee's work, for callers inside arena, which have checked each move's form already."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeVar

from arena.game import AnyWorld, Game, Outcome, Query, RuleError
from arena.referee.choose_search import new_search
from arena.referee.errors import Impossible, Undecided
from arena.referee.interface import Evidence, Hints, spend_on_round
from arena.referee.lies import Inconsistent, minimal_core
from arena.referee.peeling import Peeling
from arena.referee.rounds import Round

__all__ = ["Checkpoint", "Hints", "Ledger", "spend_on_round"]

Kind = TypeVar("Kind", bound=Evidence)


class Checkpoint(NamedTuple):
    """A ledger's state at some moment, as the counts that lead back to it."""

    rounds: int
    informative_rounds: int
    changes: int


class Ledger:
    """A list of rounds that some world explains.

    Its moves must be well formed. Any method that searches may raise Undecided, unless it says
    otherwise, and then the ledger stays as it was.
    """

    def __init__(self, game: Game) -> None:
        self.game = game
        self.rounds = 0
        self._search = new_search(game)
        self._trail = self._search.trail
        self._informative: list[Round] = []
        self._witness: AnyWorld | None = None
        # The last world that was tried on the informative rounds, and on how many of them.
        self._confirmed: tuple[AnyWorld | None, int] = None, 0
        # Until a checkpoint is taken, the changes of an accepted round are dropped at once.
        self._keeps_changes = False
        self._changes_dropped = 0

    @property
    def informative_rounds(self) -> Sequence[Round]:
        """The recorded rounds that showed something new. The others follow from these."""
        return self._informative

    def record(self, query: Query, outcome: Outcome) -> bool:
        """Record a round and say whether it showed something new, or raise Inconsistent."""
        known = len(self._informative)
        if self.accepts(query, outcome):
            return len(self._informative) > known
        lie = Inconsistent(self.game, self._informative.copy(), *self._refusal)
        if self._search.needs_confirming:
            # An outcome that sells what is not there is a lie whatever the rule does.
            with suppress(Impossible):
                self._search.confirm(lie._proof)
        raise lie

    def accepts(self, query: Query, outcome: Outcome) -> bool:
        """Record a round if some world explains it, and say whether one does."""
        changes = self._trail.changes
        mark = len(changes)
        try:
            self._search.add(query, outcome)
        except BaseException as failure:
            self._trail.undo(mark)
            if not isinstance(failure, Impossible):
                raise
            self._refusal = Round(self.rounds + 1, query, outcome), failure.with_traceback(None)
            return False
        self.rounds += 1
        if len(changes) > mark:
            self._informative.append(Round(self.rounds, query, outcome))
            self._witness = None
            if not self._keeps_changes:
                changes.clear()
        return True

    def allows(self, query: Query, outcome: Outcome) -> bool:
        """Say whether `accepts` would record this round, and change nothing."""
        mark = len(self._trail.changes)
        try:
            self._search.try_out(query, outcome)
        except Impossible:
            return False
        finally:
            self._trail.undo(mark)
        return True

    def is_blunder(self, query: Query, prediction: Outcome) -> bool | None:
        """Say whether the rounds so far rule a prediction out, or None if that is undecided."""
        try:
            return not self.allows(query, prediction)
        except Undecided:
            return None

    def core_of_refusal(self) -> list[Round]:
        """Return a minimal core for the round that `accepts` has just refused, which comes last."""
        return minimal_core(self.game, self._informative, *self._refusal)

    def witness(self) -> AnyWorld:
        """Return a world that explains every recorded round."""
        if self._witness is None:
            world = self._search.witness()
            if self._search.needs_confirming:
                self._confirm_witness(world)
            self._witness = world
        return self._witness

    def _confirm_witness(self, world: AnyWorld) -> None:
        last, count = self._confirmed
        untried = self._informative[count:] if world == last else self._informative
        for round_ in untried:
            if self.game.outcome(world, round_.query) != round_.outcome:
                self._search.confirm([round_])
                raise RuleError(f"the rule {self.game.name} is not repeatable", self.game.name)
        self._confirmed = world, len(self._informative)

    def another_outcome(self, query: Query, outcome: Outcome) -> Outcome | None:
        """Return an allowed outcome other than this allowed one, or None if there is none."""
        held = self.game.outcome(self.witness(), query)
        if held != outcome:
            return held
        world = self._search.other_world(query, outcome)
        return None if world is None else self.game.outcome(world, query)

    def is_open(self, query: Query, outcome: Outcome, hints: Hints | None = None) -> bool | None:
        """Say whether an outcome other than this allowed one is allowed, or None if undecided."""
        try:
            return self._search.is_open(query, outcome, {} if hints is None else hints)
        except Undecided:
            return None

    def checkpoint(self) -> Checkpoint:
        """Mark the present state for `rollback`.

        From now on the ledger keeps what it needs to undo each round, until `forget_before`.
        """
        self._keeps_changes = True
        changes = self._changes_dropped + len(self._trail.changes)
        return Checkpoint(self.rounds, len(self._informative), changes)

    def rollback(self, checkpoint: Checkpoint) -> None:
        """Take back every round recorded since a checkpoint. Later checkpoints become void."""
        self._trail.undo(self._mark_of(checkpoint))
        self.rounds = checkpoint.rounds
        del self._informative[checkpoint.informative_rounds :]
        self._witness, self._confirmed = None, (None, 0)

    def forget_before(self, checkpoint: Checkpoint) -> None:
        """Free the memory that only a rollback to an earlier checkpoint would need."""
        del self._trail.changes[: self._mark_of(checkpoint)]
        self._changes_dropped = checkpoint.changes

    def _mark_of(self, checkpoint: Checkpoint) -> int:
        mark = checkpoint.changes - self._changes_dropped
        if not 0 <= mark <= len(self._trail.changes) or checkpoint.rounds > self.rounds:
            raise ValueError("this checkpoint was forgotten or rolled back")
        return mark

    def evidence(self, kind: type[Kind]) -> Kind:
        """Return what the rounds show of each buyer, for reading only.

        `kind` is the class in `arena.referee.evidence` that this game is known to use. The object
        stays the same, and follows the ledger from round to round.
        """
        evidence = self._peeling().evidence
        if not isinstance(evidence, kind):
            raise TypeError(f"{self.game.name} has no evidence of the kind {kind.__name__}")
        return evidence

    def proved_behind(self) -> Iterator[tuple[int, int | None]]:
        """Yield each buyer with the set of those who are behind her in every world, as bits.

        The set is None where the search was undecided. The quickest buyers come first.
        """
        peeling = self._peeling()
        needed = 0
        for needs in peeling.evidence.needs:
            needed |= needs
        for buyer in peeling.order[::-1]:
            try:
                # If the witness needs her ahead of nobody, she can just as well go last.
                behind: int | None = peeling.behind(buyer) if needed >> buyer & 1 else 0
            except Undecided:
                behind = None
            yield buyer, behind

    def _peeling(self) -> Peeling:
        if not isinstance(self._search, Peeling):
            raise TypeError(f"the referee of {self.game.name} keeps no evidence for each buyer")
        return self._search
