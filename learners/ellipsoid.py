"""The `ellipsoid` learner, for unit-demand buyers at changing prices.

Ties would leave the true values on the edge of a cut, with no volume around them. So for a buyer
and m items, it looks for the nearby point w with w[j] = value[j] - (j + 1)/(m + 1). That point
makes every choice that she makes, ties included, with a margin of 1/(m + 1). Each cut demands
only half of that margin. The centre, which chose otherwise, is then always cut off, and a small
ball around w always survives.
"""

import math

from arena import Game

from ._blame import BlamingLearner, Items, bound_with_restarts

_MOST_VALUE = 10**6


def _margin(game: Game) -> float:
    return 1 / (game.item_count + 1)


def _outer_radius(game: Game) -> float:
    return math.sqrt(game.item_count) * (game.value_count + 1) / 2


def _inner_radius(game: Game) -> float:
    # The ball that survives has radius margin/(2√2). The rest is room for rounding.
    return _margin(game) / 4


def most_cuts(game: Game) -> int:
    """Each cut shrinks the volume by e^(-1/(2(m + 1))), and the inner ball must still fit."""
    m = game.item_count
    return math.floor(2 * (m + 1) * m * math.log(_outer_radius(game) / _inner_radius(game)))


class Body:
    """The values that one buyer may have: the ellipsoid {centre + axes·u : |u| <= 1}.

    The usual method stores the square of `axes`. Storing the axes themselves keeps twice as many
    digits, and rounding can never make the shape invalid.
    """

    def __init__(self, game: Game) -> None:
        import numpy as np

        self._game = game
        self._centre = np.full(game.item_count, (game.value_count - 2) / 2)
        self._axes = np.eye(game.item_count) * _outer_radius(game)
        self._log_volume = game.item_count * math.log(_outer_radius(game) / _inner_radius(game))
        self.preference: list[float] = self._centre.tolist()

    def correct(self, predicted: Items, actual: Items, prices: Items) -> bool:
        gap = sum(prices[item] for item in actual) - sum(prices[item] for item in predicted)
        fits = self._cut(actual, predicted, gap + _margin(self._game) / 2)
        # Values are in 0..V, and cutting there too keeps the long axes from growing.
        while fits:
            cut = self._cut_to_range()
            if cut is None:
                break
            fits = self._cut(*cut)
        self.preference = self._centre.tolist()
        return fits

    def _cut_to_range(self) -> tuple[Items, Items, float] | None:
        """Return the arguments of a cut, if the centre has left the range of possible values."""
        lowest, highest = int(self._centre.argmin()), int(self._centre.argmax())
        if self._centre[lowest] < -1.5:
            return (lowest,), (), -1.5
        if self._centre[highest] > self._game.value_count:
            return (), (highest,), -self._game.value_count
        return None

    def _cut(self, plus: Items, minus: Items, gap: float) -> bool:
        """Keep the side where w[plus] - w[minus] >= gap, by a deep cut of the ellipsoid method.

        Return False if what is left is too small to hold the inner ball.
        """
        m = self._game.item_count
        direction = self._axes[list(plus)].sum(axis=0) - self._axes[list(minus)].sum(axis=0)
        reach = math.hypot(*direction)
        short = gap - self._centre[list(plus)].sum() + self._centre[list(minus)].sum()
        if reach - short < 2 * _inner_radius(self._game):
            return False
        depth, unit = short / reach, direction / reach
        step = (self._axes * unit).sum(axis=1)
        along = m * (1 - depth) / (m + 1)
        # A segment has no other axis, and the general formula would divide by zero.
        across = m * math.sqrt((1 - depth**2) / (m**2 - 1)) if m > 1 else 1.0
        self._centre += step * (1 + m * depth) / (m + 1)
        self._axes = across * self._axes + (along - across) * step[:, None] * unit
        self._log_volume += math.log(along) + (m - 1) * math.log(across)
        return self._log_volume >= 0


class Ellipsoid(BlamingLearner):
    """Cuts an ellipsoid of values for each buyer, and demotes her when it is empty.

    This is UnitVariable in "Learning What's Going On", repaired for ties and for a buyer who gets
    nothing.
    """

    games = ("unit-demand-prices",)

    def new_estimate(self) -> Body:
        return Body(self.game)

    @classmethod
    def declines(cls, game: Game) -> str | None:
        if game.value_count > _MOST_VALUE + 1:
            return f"needs values up to {_MOST_VALUE:,}, to be safe from rounding"
        if game.buyers * game.item_count**2 > 10**8:
            return "needs buyers × items² to be at most 100,000,000"
        return None

    @classmethod
    def bound(cls, game: Game) -> int:
        return bound_with_restarts(game, most_cuts(game))
