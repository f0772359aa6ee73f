"""What a user's flags say of a game. Whatever they leave open gets a default."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from arena.game.game import Game
from arena.game.registry import rule_named
from arena.game.rule import WrongSize
from arena.support.errors import InputError

DEFAULT_MAX_VALUE = 15


@dataclass(frozen=True, slots=True)
class Request:
    name: str | None = None
    buyers: int | None = None
    items: int | None = None
    copies: int | tuple[int, ...] | None = None
    max_value: int | None = None
    opt_out: bool = False

    def games(self, name: str) -> Iterator[Game]:
        """The game `name` at every size that the flags leave open: the default, then smaller."""
        rule = rule_named(name)
        buyers, items = rule.default_size
        if self.items is not None:
            buyers = max(buyers, min(2 * self.items, self.items + 50))
        value = DEFAULT_MAX_VALUE if rule.priced else None
        sizes = [(buyers, items, value)]
        for fewer, smaller, lower in (
            (6, 3, 3),
            (5, 3, 3),
            (4, 3, 3),
            (3, 2, 3),
            (2, 2, 3),
            (2, 1, 1),
        ):
            sizes.append((min(buyers, fewer), items and min(items, smaller), value and lower))
        seen, misfit = set(), None
        for buyers, items, value in sizes:
            try:
                game = Game(
                    name,
                    buyers if self.buyers is None else self.buyers,
                    items
                    if self.items is None and not isinstance(self.copies, tuple)
                    else self.items,
                    1 if self.copies is None else self.copies,
                    value if self.max_value is None else self.max_value,
                    self.opt_out,
                )
            except WrongSize as error:
                misfit = misfit or error
                continue
            if game not in seen:
                seen.add(game)
                yield game
        if misfit and not seen:
            raise misfit

    def fitting(self, names: Iterable[str]) -> list[str]:
        """Those of these games that the flags make sense for. If none, says why not."""
        fitting, errors = [], []
        for name in names:
            try:
                next(self.games(name))
            except InputError as error:
                errors.append(error)
            else:
                fitting.append(name)
        if errors and not fitting:
            raise errors[-1]
        return fitting
