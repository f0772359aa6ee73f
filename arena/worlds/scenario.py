"""A world read from a file, and how the command's flags fit it to one game."""

from dataclasses import dataclass, field, replace

from arena.game import NUMBERS, ORDER, AnyWorld, Game, GameSpec, Names, Preference, RuleName, World
from arena.game.limits import MAX_BUYERS
from arena.game.registry import is_named_by, rule_named
from arena.game.validation import check_world
from arena.support import Generator, InputError


@dataclass(frozen=True, slots=True)
class Scenario:
    """What a match is played on: a game, and perhaps a hidden world with its names."""

    game: Game
    world: AnyWorld | None = None
    names: Names = NUMBERS


@dataclass(frozen=True, slots=True)
class WorldFile:
    """A world as it was read from a file, before it is fitted to a game."""

    world: World
    games: tuple[str, ...]  # the games that it suits without --game, the file's own first
    items: int  # the number of items that its preferences may mention
    names: Names = NUMBERS
    stated: GameSpec = field(default_factory=GameSpec)  # what the file says of its own game
    left_out: int = 0  # how many buyers were dropped because a game cannot have so many
    is_shuffled: bool = False

    def shuffled(self, rng: Generator) -> "WorldFile":
        """The same world with its buyers numbered at random. Each keeps her name."""
        world, names = self.world, self.names
        drawn = rng.permutation(len(world.order)).tolist()
        numbers = {buyer: number for number, buyer in enumerate(drawn)}
        shuffled = World([numbers[b] for b in world.order], [world.preferences[b] for b in drawn])
        buyers = tuple(names.buyers[b] if names.buyers else str(b) for b in drawn)
        return replace(self, world=shuffled, names=replace(names, buyers=buyers), is_shuffled=True)

    def scenario(self, name: str, flags: GameSpec) -> Scenario:
        """Fit this world to the game `name`. Asked for fewer buyers or items, keep the first."""
        stated = self.stated
        if stated.name and is_named_by(stated.name, name):
            name = stated.name  # It has the file's options.
        rule = rule_named(name)
        if not rule.has_order:
            raise InputError(f"a world file cannot be played, as {rule.lacking[ORDER]}")
        if stated.name and rule.priced != rule_named(stated.name).priced and not rule.fixed_items:
            raise InputError(f"a world of {stated.name} cannot be played as {name}")
        if self.left_out and (flags.buyers is None or flags.buyers > MAX_BUYERS):
            raise InputError(
                f"the world has {MAX_BUYERS + self.left_out:,} buyers, and a game at most"
                f" {MAX_BUYERS:,}: give -n, and --sample to draw them by the seed"
            )
        buyers = _at_most(flags.buyers, len(self.world.order), "buyers")
        # Every random sample must give the same game, so then all buyers count in choosing it.
        preferences = self.world.preferences
        if not self.is_shuffled:
            preferences = preferences[:buyers]
        items: int | None
        if rule.fixed_items and stated.name:
            items, preferences = flags.items, ((0,),) * buyers
        elif isinstance(name, RuleName):  # its preferences need not be made of items
            items = (stated.items or self.items) if flags.items is None else flags.items
        elif rule.winners_only:
            items = stated.items if flags.items is None else flags.items
        elif rule.priced and not stated.name:
            items = len(preferences[0]) if flags.items is None else flags.items
        elif flags.items is not None and not stated.name:
            items = flags.items  # a bare world does not say how many items went unwanted
        else:
            items = _at_most(flags.items, self.items, "items")
            preferences = tuple(_cut(wish, items, rule.priced) for wish in preferences)
        copies = flags.copies
        if copies is None:
            copies = stated.copies or 1
            if isinstance(copies, tuple):
                copies = copies[: rule.fixed_items or items]
        max_value = flags.max_value
        if max_value is None and rule.priced:
            max_value = stated.max_value
            if max_value is None:
                max_value = max(max(wish, default=0) for wish in preferences)
        short = any(len(wish) < (items or 0) for wish in preferences)
        opt_out = flags.opt_out or (rule.has_opt_out and (stated.opt_out or short))
        game = Game(name, buyers, items, copies, max_value, opt_out)
        world = World((buyer for buyer in self.world.order if buyer < buyers), preferences[:buyers])
        check_world(game, world)
        shown = () if rule.fixed_items and name != stated.name else self.names.items[:items]
        names = Names(self.names.buyers[:buyers], shown if len(shown) >= (items or 0) else ())
        return Scenario(game, world, names)


def _at_most(wanted: int | None, available: int, noun: str) -> int:
    if wanted is not None and wanted > available:
        raise InputError(f"the world has only {available:,} {noun}, not {wanted:,}")
    return available if wanted is None else wanted


def _cut(preference: Preference, items: int, priced: bool) -> Preference:
    """Restrict a preference to the first `items` items."""
    return preference[:items] if priced else tuple(item for item in preference if item < items)
