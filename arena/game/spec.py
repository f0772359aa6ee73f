"""Turns a user's flags into games, and a game back into the flags that ask for it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

from arena.game.game import Game, rule_of
from arena.game.registry import rule_named
from arena.game.rule import Declined, WrongSize
from arena.support import InputError, brief

Size = tuple[int | None, int | None]  # The buyers and the items. None is the game's default.

DEFAULT_MAX_VALUE = 15
_MOST_TRIED = 64  # buyers or items, in the search for a size that a mechanism has
# Smaller than a single match's, so that a tournament of everything takes under a minute.
_TOURNAMENT_MAX_VALUE = 7
# The buyers, items and max value to fall back on when a player declines the default size.
_SMALLER_SIZES = ((6, 3, 3), (5, 3, 3), (4, 3, 3), (3, 2, 3), (2, 2, 3), (2, 1, 1))


@dataclass(frozen=True, slots=True)
class GameSpec:
    """What a user's flags, or a file, say about a game. None means that it is left open."""

    name: str | None = None
    buyers: int | None = None
    items: int | None = None
    copies: int | tuple[int, ...] | None = None
    max_value: int | None = None
    opt_out: bool = False

    def game(self, name: str, buyers: int, items: int | None, max_value: int) -> Game:
        """Return the game `name`, using the given sizes for whatever is left open.

        A given size is ignored if the game has no use for it, such as a max value without prices.
        If a mechanism declines the given sizes, the nearest that it has take their place.
        """
        rule = rule_named(name)
        if self.items is not None or isinstance(self.copies, tuple) or rule.winners_only:
            items = self.items
        elif rule.fixed_items:
            items = rule.fixed_items
        value = self.max_value
        if value is None and rule.priced:
            value = max_value
        if self.buyers is not None:
            buyers = self.buyers
        copies = 1 if self.copies is None else self.copies
        try:
            return Game(name, buyers, items, copies, value, self.opt_out)
        except Declined:
            for size in self._sizes_near(buyers, items):
                with suppress(Declined):
                    return Game(name, *size, copies, value, self.opt_out)
            raise

    def _sizes_near(self, buyers: int, items: int | None) -> list[tuple[int, int | None]]:
        """List the buyers and items that the flags allow, the nearest to these first."""
        nearby = range(1, min(_MOST_TRIED, 2 * max(buyers, items or 1) + 6))
        is_stated = self.items is not None or items is None
        counts = nearby if self.buyers is None else [buyers]
        sizes = product(counts, [items] if is_stated else nearby)
        return sorted(sizes, key=lambda at: abs(at[0] - buyers) + abs((at[1] or 0) - (items or 0)))

    def games(self, name: str) -> Iterator[Game]:
        """Yield the game `name` at the default size of a match, and then at smaller sizes."""
        buyers, items = rule_named(name).default_size
        if self.items is not None:
            buyers = max(buyers, min(2 * self.items, self.items + 50))
        sizes = [(buyers, items, DEFAULT_MAX_VALUE)]
        for few_buyers, few_items, low_value in _SMALLER_SIZES:
            fewer_items = None if items is None else min(items, few_items)
            sizes.append((min(buyers, few_buyers), fewer_items, low_value))
        seen, refusals = set(), []
        for size in sizes:
            try:
                game = self.game(name, *size)
            except WrongSize as error:
                refusals.append(error)
                continue
            if game not in seen:
                seen.add(game)
                yield game
        if not seen:
            raise refusals[0]

    def tournament_game(self, name: str) -> Game:
        """Return the game `name` at the default size of a tournament."""
        buyers, items = rule_named(name).tournament_size
        if self.items is not None:
            buyers = max(buyers, min(2 * self.items, 100))
        return self.game(name, buyers, items, _TOURNAMENT_MAX_VALUE)

    def fitting(self, names: Iterable[str]) -> list[str]:
        """Return the games for which the flags make sense. If there is none, raise the reason."""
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

    def applicable_to(self, name: str) -> "GameSpec":
        """Drop the flags that mean nothing in this game, for flags that several games share."""
        rule = rule_named(name)
        spec = self.without_items() if rule.fixed_items else self
        max_value = self.max_value if rule.priced else None
        return replace(spec, max_value=max_value, opt_out=self.opt_out and rule.has_opt_out)

    def without_items(self) -> "GameSpec":
        """Leave the number of items open. Of a list of copies, only the first entry is kept."""
        copies = self.copies[0] if isinstance(self.copies, tuple) else self.copies
        return replace(self, items=None, copies=copies)

    def require_applicable(self, names: Sequence[str]) -> None:
        """Raise InputError if one of the flags means nothing in any of these games."""
        applied = [self.applicable_to(name) for name in names]
        if self.max_value is not None and all(spec.max_value is None for spec in applied):
            flag = "--max-value"
        elif self.opt_out and not any(spec.opt_out for spec in applied):
            flag = "--opt-out"
        elif (self.items or 1) > 1 and all(spec.items is None for spec in applied):
            flag = "-m"
        else:
            return
        raise InputError(f"{flag} means nothing in {', '.join(names)}")


def parse_sizes(texts: Iterable[str]) -> tuple[Size, ...]:
    """Read sizes such as `8x4`, or `8` for the buyers alone. A text may list several."""
    sizes: list[Size] = []
    for word in (word for text in texts for word in text.split(",")):
        found = re.fullmatch(r" *([0-9]{1,9}) *(?:[xX×] *([0-9]{1,9}) *)?", word)
        if not found:
            raise InputError(f"a size is buyers x items, as in 8x4, not {brief(word)}")
        sizes.append((int(found[1]), int(found[2]) if found[2] else None))
    return tuple(sizes)


def sizes_of(buyers: Sequence[int], items: Sequence[int], paired: Sequence[Size]) -> list[Size]:
    """Return the paired sizes, or else every number of buyers with every number of items."""
    if paired and (buyers or items):
        raise InputError("give either sizes such as 8x4, or numbers of buyers and items, not both")
    left_open: Sequence[int | None] = [None]
    return list(paired or product(buyers or left_open, items or left_open))


def spelling_of(game: Game) -> str:
    """Return what `--game` needs to name this game: for a user's rule, its file or module."""
    return str(getattr(rule_of(game), "spelling", None) or game.name)


def size_flags(game: Game, copies: bool = True) -> list[str]:
    """Return the flags for the game's buyers, items, max value and, if asked for, copies."""
    flags = ["-n", str(game.buyers)]
    if game.items is not None and not rule_of(game).fixed_items:
        flags += ["-m", str(game.items)]
    if copies and game.max_copies > 1:
        supplies = [str(game.supply(item)) for item in range(game.items or 1)]
        flags += ["--copies", ",".join(supplies) if len(set(supplies)) > 1 else supplies[0]]
    if game.priced:
        flags += ["--max-value", str(game.max_value)]
    return flags


def game_flags(game: Game) -> list[str]:
    """Return all the flags that ask for exactly this game."""
    flags = ["--game", spelling_of(game), *size_flags(game)]
    if game.opt_out:
        flags.append("--opt-out")
    return flags
