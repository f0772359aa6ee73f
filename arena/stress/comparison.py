"""Sets what an adversary drew from each learner beside what the built-in adversaries draw."""

from dataclasses import dataclass, field
from typing import Any

from arena.match.result import Result

_BEST_BUYERS = 8  # Enough to tell adversaries apart, and few enough for all of them to be quick.


@dataclass(slots=True)
class Comparison:
    """One match of the adversary under test, and the built-in ones' with the same game and seed."""

    own: Result
    drawn: dict[str, int] = field(default_factory=dict)  # by each built-in whose match finished

    @property
    def best(self) -> str | None:
        return max(self.drawn, key=self.drawn.__getitem__, default=None)

    def consider(self, result: Result) -> None:
        """Use another match with the same learner in place of `own`, if it would tell more."""
        self.own = max(self.own, result, key=_worth)

    def to_json(self) -> dict[str, Any]:
        own, best = self.own, self.best
        keys = {"learner": own.learner, "game": own.game.to_json(), "mistakes": own.mistakes}
        return keys | {"best_built_in": best, "best_mistakes": best and self.drawn[best]}


def _worth(result: Result) -> tuple[int, ...]:
    """Prefer a plain game of middling size, which most adversaries play, then more mistakes."""
    game = result.game
    is_plain = game.max_copies == 1 and not game.opt_out
    return -abs(game.buyers - _BEST_BUYERS) - 3 * (not is_plain), result.mistakes
