"""Draws a partial order in text, as chains of arrows such as `Ada → {Bo, Cy} → Di`.

Every arrow is a proved pair, every proved pair follows from the arrows, and nothing else in the
drawing means anything. The buyers between one pair of braces are not ordered among themselves.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

from rich.text import Text

from arena.game.names import Names

Group = tuple[int, ...]
Chain = list[Group]

_INDENT = "  "  # of a line that continues a chain


def chains_of(order: Sequence[int], pairs: Iterable[tuple[int, int]]) -> list[Chain]:
    """Cover the pairs (earlier, later) with chains, the longest first. `order` must respect them.

    In a chain, each member of a group forms a pair with each member of the next group.
    """
    followers = _grouped(order, pairs)
    depth: dict[Group, int] = {}  # the number of arrows in the longest path from each group
    for group in reversed(followers):
        followers[group].sort(key=depth.__getitem__)
        depth[group] = 1 + max((depth[follower] for follower in followers[group]), default=-1)
    chains = []
    for start, unused in followers.items():
        single_steps: list[int] = []  # these can share one arrow, as nothing comes after them
        while unused:
            chain = [start]
            while followers[chain[-1]]:
                chain.append(followers[chain[-1]].pop())
            if len(chain) == 2:
                single_steps += chain[1]
            else:
                chains.append(chain)
        if single_steps:
            chains.append([start, tuple(sorted(single_steps))])
    return sorted(chains, key=len, reverse=True)


def _grouped(order: Sequence[int], pairs: Iterable[tuple[int, int]]) -> dict[Group, list[Group]]:
    """Group the buyers who have the same neighbours, and return each group's followers."""
    above: dict[int, set[int]] = defaultdict(set)
    below: dict[int, set[int]] = defaultdict(set)
    for earlier, later in pairs:
        above[later].add(earlier)
        below[earlier].add(later)
    alike: dict[object, list[int]] = defaultdict(list)
    for buyer in order:
        alike[frozenset(above[buyer]), frozenset(below[buyer])].append(buyer)
    groups = [tuple(sorted(members)) for members in alike.values()]
    group_of = {buyer: group for group in groups for buyer in group}
    return {group: sorted({group_of[later] for later in below[group[0]]}) for group in groups}


def chain_lines(
    chain: Chain, names: Names, width: int, is_new: Callable[[int, int], bool]
) -> list[Text]:
    """Draw a chain, wrapped to `width`. An arrow is green if one of its pairs `is_new`."""
    pieces = _group_pieces(chain[0], names, width)
    for earlier, later in pairwise(chain):
        has_news = any(is_new(first, second) for first in earlier for second in later)
        first, *others = _group_pieces(later, names, width)
        # The arrow stays with the name after it, so a wrapped line never looks like a new chain.
        pieces += [Text.assemble(("→ ", "bold green" if has_news else "cyan"), first), *others]
    lines = [pieces[0]]
    for piece in pieces[1:]:
        if lines[-1].cell_len + 1 + piece.cell_len > width:
            lines.append(Text(_INDENT) + piece)
        else:
            lines[-1].append(" ").append(piece)
    return lines


def _group_pieces(group: Group, names: Names, width: int) -> list[Text]:
    """Return a group's names with their punctuation. A line may break between any two."""
    pieces = [Text(names.buyer(buyer)) for buyer in group]
    for piece in pieces:
        piece.truncate(max(1, width - len(f"{_INDENT}→ {{,")), overflow="ellipsis")
    if len(group) == 1:
        return pieces
    pieces[0] = Text.assemble(("{", "cyan"), pieces[0])
    for piece in pieces[:-1]:
        piece.append(",", "cyan")
    pieces[-1].append("}", "cyan")
    return pieces
