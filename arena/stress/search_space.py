"""Where a stress test can look: games, sizes, variants and opponents."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import cycle, islice
from typing import Any, TypeAlias

from arena.game import ORDER, Game, GameSpec, WrongSize, name_of, rule_of
from arena.game.registry import rule_named
from arena.game.rule import Declined
from arena.plugins import Plugin
from arena.support import InputError

# A value on each axis that applies: "game", "opponent", "buyers", "items", "copies" and so on.
Point: TypeAlias = dict[str, Any]

OPEN = "open"  # On the axis of items: their number is not stated.
UNEVEN = "uneven"  # On the axis of copies: the items have different numbers of copies.

_BUYERS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48)
_ITEMS = (1, 2, 3, 4, 8, 12)
_COPIES = (1, 2, UNEVEN, 3)
_VALUES = (0, 1, 3, 8, 100, 1_000, 10**6)
# Refereeing a winners-only game with a stated number of items is NP-hard, so it is kept small.
_MOST_BUYERS_WITH_STATED_ITEMS = 8
# A mechanism's worlds are listed, so it gets small sizes, and of those only the affordable ones.
_MECHANISM_SIZES = {"buyers": range(1, 13), "items": range(1, 5), "max_value": (0, 1, 3, 8)}
_MOST_MECHANISM_WORLDS = 20_000


@dataclass(frozen=True, slots=True)
class SearchFlags:
    """The values that the user's flags fix. Whatever they leave open is searched."""

    games: Sequence[str] = ()
    buyers: Sequence[int] = ()
    items: Sequence[int] = ()
    copies: int | tuple[int, ...] | None = None
    max_value: int | None = None
    opt_out: bool = False

    @property
    def spec(self) -> GameSpec:
        """The flags as those of a single game, with the largest number of items asked for."""
        items = max(self.items, default=None)
        return GameSpec(
            items=items, copies=self.copies, max_value=self.max_value, opt_out=self.opt_out
        )


class SearchSpace:
    """The axes of a stress test, and the game at each point."""

    def __init__(self, plugin: Plugin, opponents: Sequence[Plugin], aim: SearchFlags) -> None:
        self.aim, self._opponents = aim, opponents
        self._axes: dict[str, dict[str, Sequence[Any]]] = {}
        self._unplayable: set[GameSpec] = set()
        names = [name_of(rule_named(name)) for name in aim.games or plugin.games]
        aim.spec.require_applicable(names)
        self.games = [name for name in names if any(name in rival.games for rival in opponents)]
        if not self.games:
            raise InputError(f"{plugin.name} has no game in common with these opponents")
        # Build the smallest and largest games now, so that a size out of range is refused at once.
        for name in self.games:
            axes = self.axes(name)
            for pick in (0, -1):
                self.game({axis: sorted(values, key=_size)[pick] for axis, values in axes.items()})

    def axes(self, name: str) -> dict[str, Sequence[Any]]:
        """Return the values that each axis takes in this game, the plainest first."""
        if name not in self._axes:
            self._axes[name] = self._usual_axes(name)
            if ORDER in rule_named(name).lacking:
                self._fit_to_a_mechanism(self._axes[name])
        return self._axes[name]

    def _usual_axes(self, name: str) -> dict[str, Sequence[Any]]:
        rule, aim = rule_named(name), self.aim
        opponents = [rival.name for rival in self._opponents if name in rival.games]
        axes: dict[str, Sequence[Any]] = {"game": [name], "opponent": opponents}
        axes["buyers"] = aim.buyers or _BUYERS
        copies = aim.spec.applicable_to(name).copies
        if isinstance(copies, tuple):
            axes["items"] = aim.items or [len(copies)]
        elif not rule.fixed_items:
            axes["items"] = aim.items or ((OPEN, 2, 3) if rule.winners_only else _ITEMS)
        plain = [count for count in _COPIES if count != UNEVEN or "items" in axes]
        axes["copies"] = plain if copies is None else [copies]
        if rule.priced:
            axes["max_value"] = _VALUES if aim.max_value is None else [aim.max_value]
        if rule.has_opt_out:
            axes["opt_out"] = [True] if aim.opt_out else [False, True]
        return axes

    def _fit_to_a_mechanism(self, axes: dict[str, Sequence[Any]]) -> None:
        """Keep the sizes that can be played when the other sizes are small."""
        name, aim = axes["game"][0], self.aim
        if aim.copies is None:
            axes["copies"] = [1]
        fixed = replace(aim.spec.applicable_to(name), buyers=min(aim.buyers, default=None))
        if aim.items or isinstance(aim.copies, tuple):
            fixed = replace(fixed, items=axes["items"][0])
        free = [axis for axis in _MECHANISM_SIZES if axis in axes and getattr(fixed, axis) is None]
        games: list[Game] = []
        for axis in free:
            known = len(games)
            for size in _MECHANISM_SIZES[axis]:
                change: dict[str, Any] = {axis: size}
                with suppress(WrongSize):
                    try:
                        spec = replace(fixed, **change)
                        game = spec.game(name, 2, rule_named(name).default_items, 1)
                    except Declined:
                        continue
                    if not self._is_too_costly(game):
                        games.append(game)
                        continue
                if len(games) > known:
                    break
        for axis in free:
            axes[axis] = sorted({getattr(game, axis) for game in games}) or [1]

    def game(self, point: Point) -> Game | None:
        """Return the game at this point, or None if its values do not go together."""
        items, copies = point.get("items"), point["copies"]
        items = None if items == OPEN else items
        if copies == UNEVEN:
            if not items or items < 2:
                return None
            copies = (*islice(cycle((2, 3, 1)), items - 1), 1)
        value, opt_out = point.get("max_value"), point.get("opt_out", False)
        name, buyers = point["game"], point["buyers"]
        spec = GameSpec(name, buyers, items, copies, value, opt_out)
        if spec in self._unplayable:  # It can take long to find that out again.
            return None
        with suppress(WrongSize):
            game = Game(name, buyers, items, copies, value, opt_out)
            if not self._is_too_costly(game):
                return game
        self._unplayable.add(spec)
        return None

    def _is_too_costly(self, game: Game) -> bool:
        """Whether refereeing it would take too long, unless the user asked for its size."""
        rule = rule_of(game)
        if game.lacks(ORDER):
            return not self.aim.buyers and rule.count_worlds(game) > _MOST_MECHANISM_WORLDS
        if self.aim.items or isinstance(self.aim.copies, tuple):
            return False
        has_stated_items = rule.winners_only and game.items is not None
        return has_stated_items and game.buyers > _MOST_BUYERS_WITH_STATED_ITEMS


def _size(value: object) -> int:
    return value if isinstance(value, int) else 0
