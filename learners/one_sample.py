"""The `one-sample` learner, for buyers who all want the same item."""

import math

from arena import Game, Outcome, Query

from .linear_extensions import OrderLearner

# The bound is log₂ of the number of orders, plus this many. Each spare mistake halves the risk.
_SPARE = 30


class OneSample(OrderLearner):
    """Predicts with one uniform order, and draws another only after a mistake.

    This is the single-item algorithm from the discussion in "Learning What's Going On", with
    repairs. It keeps a sample for as long as that is right, and learns from every round.
    """

    _sample: tuple[int, ...] | None = None

    def ranking(self) -> tuple[int, ...]:
        if self._sample is None:
            self._sample = self.order.sample()
        return self._sample

    def observe(self, query: Query, outcome: Outcome) -> None:
        # A sample that was right is still uniform among the orders that are left.
        if self._sample and outcome != self.predict(query):
            self._sample = None
        super().observe(query, outcome)

    @classmethod
    def bound(cls, game: Game) -> int:
        return min(_certain_bound(game), _likely_bound(game))

    @classmethod
    def risk(cls, game: Game) -> float:
        return 2.0**-_SPARE if _likely_bound(game) < _certain_bound(game) else 0.0


def _certain_bound(game: Game) -> int:
    """The sample agrees with every known pair, so each mistake settles a new pair."""
    return math.comb(game.buyers, 2)


def _likely_bound(game: Game) -> int:
    # With k copies the first k buyers always win, so their order among themselves never shows.
    behaviours = math.perm(game.buyers, max(0, game.buyers - game.supply(0)))
    return behaviours.bit_length() - 1 + _SPARE
