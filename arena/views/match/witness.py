"""A match's witness in a few lines, which say so wherever they leave something out."""

from __future__ import annotations

from rich.cells import cell_len, set_cell_size

from arena.game.game import Game, rule_of
from arena.game.names import Names
from arena.game.values import AnyWorld, World
from arena.support.text import counted, listed

_BUYERS_SHOWN = 3
_ELLIPSIS = " ..."


def witness_lines(game: Game, world: AnyWorld, names: Names, width: int) -> list[str]:
    """Return the order and the first buyers' preferences, on lines of at most `width` cells."""
    has_order = "order" in game.abilities
    shown = " > ".join(map(names.buyer, world.order)) if has_order else str(world)
    whole = [f"witness: {shown}"]
    left_out = 0
    if has_order and not rule_of(game).fixed_items:
        whole += [_preference(game, world, names, buyer) for buyer in world.order[:_BUYERS_SHOWN]]
        left_out = max(0, game.buyers - _BUYERS_SHOWN)
    lines = [_cut(line, width) for line in whole]
    if left_out:
        lines.append(f"  (cut short, with {counted(left_out, 'more buyer')}; --json has it all)")
    elif lines != whole:
        lines.append("  (cut short; --json has it all)")
    return lines


def _preference(game: Game, world: World, names: Names, buyer: int) -> str:
    rule, wish = rule_of(game), world.preferences[buyer]
    if rule.winners_only:  # the referee made up these items, so name her rivals instead
        wanted = set(wish)
        rivals = [
            names.buyer(other)
            for other in world.order
            if other != buyer and not wanted.isdisjoint(world.preferences[other])
        ]
        words = f"shares an item with {listed(rivals) or 'nobody'}"
    else:
        words = rule.describe(wish, names.filled_in(game).items)
    who = names.buyer(buyer) if names.buyers else f"buyer {buyer}"
    return f"  {who} {words}"


def _cut(line: str, width: int) -> str:
    """Cut a line after a whole word, if it is too wide."""
    if cell_len(line) <= width:
        return line
    start = set_cell_size(line, max(1, width - len(_ELLIPSIS)))
    return start.rpartition(" ")[0] + _ELLIPSIS
